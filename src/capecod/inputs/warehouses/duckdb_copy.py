"""A script that copies a query's rows out of a DuckDB file. It imports little, to start quickly."""

import json
import sys
from pathlib import Path

import duckdb


def copy_rows(path: str, query: str, copy: str) -> tuple[list[str], list[str]]:
    options: dict = {
        "autoinstall_known_extensions": False,
        "python_enable_replacements": False,
        "temp_directory": f"{copy}.tmp",
        "memory_limit": "800MB",
    }
    with duckdb.connect(config=options) as db:
        db.execute("set enable_progress_bar = false; set TimeZone = 'UTC'")
        # Under its own name, by which its views may refer to it.
        name = '"' + Path(path).name.lstrip(".").split(".")[0].replace('"', '""') + '"'
        if name.lower() in ('"main"', '"memory"', '"system"', '"temp"'):
            name = "capecod_source"
        path, copy = (each.replace("'", "''") for each in (path, copy))
        db.execute(f"attach '{path}' as {name} (read_only); attach '{copy}' as capecod_copy")
        db.execute(f"use {name}; call enable_logging('FileSystem', storage = 'memory')")
        rows = db.sql(query)
        if rows is None:
            sys.exit("its query gives no rows. Write it as a SELECT.")
        columns = rows.columns
        places = ", ".join(f"c{at}" for at in range(len(columns)))
        db.execute(f"create table capecod_copy.rows ({places}) as {query}")
        opened = db.sql("select distinct path from duckdb_logs_parsed('FileSystem')").fetchall()
    return columns, [each for (each,) in opened]


if __name__ == "__main__":
    try:
        print(json.dumps(copy_rows(*json.load(sys.stdin))))
    except duckdb.Error as error:
        sys.exit(str(error).split("\n")[0])
