"""The groups that each segment belongs to."""

import pyarrow as pa

from capecod.errors import InputError
from capecod.inputs.reading.table import Staged
from capecod.sql import Connection, literal, script


def read_groups(db: Connection, staged: Staged) -> pa.Table:
    """Every column beside the line and the segment is a grouping."""
    fields = staged.parts[0].fields
    groupings = {name: literal(fields[name].column) for name in fields.keys() - {"line", "segment"}}
    if not groupings:
        raise InputError(f"{staged.name} has no grouping. Add a column such as entity or region.")
    rows = " union all ".join(
        f'select line, segment, {grouping} as "grouping", {name} as name from stated_groups'
        for name, grouping in groupings.items()
    )
    staged.run(db, f"create table group_rows as {rows}")
    db.execute(f"set variable groupings = [{', '.join(groupings.values())}]")
    db.execute(script("extract/groups"))
    for line, segment, grouping, name, other in db.sql(
        "from groups where name != other"
    ).fetchall():
        raise InputError(
            f"{staged.name} gives {line}/{segment} both '{name}' and '{other}' as its {grouping}. "
            "Keep one."
        )
    return db.sql("select * exclude (other) from groups").to_arrow_table()
