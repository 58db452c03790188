"""A query's rows as the table of an exhibit."""

from capecod.export.sheets import Row
from capecod.sql import Connection, script
from capecod.store.summary import in_use

Table = tuple[list[str], list[Row]]


def read_table(db: Connection, name: str, across: str = "{}", **parameters: object) -> Table:
    """A query's rows. If it has a map, each key becomes a column that `across` names."""
    rows = db.execute(script(name), parameters).fetchall()
    columns, rows = in_use([column[0] for column in db.description], rows)
    if "across" not in columns:
        return columns, [Row(row) for row in rows]
    at = columns.index("across")
    keys = sorted({key for row in rows for key in row[at]})
    return (
        [*columns[:at], *map(across.format, keys), *columns[at + 1 :]],
        [Row((*row[:at], *map(row[at].get, keys), *row[at + 1 :])) for row in rows],
    )


def without_unused(table: Table, *names: str, nothing: float | None = None) -> Table:
    """Leave out those of the named columns in which every cell is blank or `nothing`."""
    columns, rows = table
    kept = [
        at
        for at, name in enumerate(columns)
        if name not in names or any(row.cells[at] not in (None, nothing) for row in rows)
    ]
    return [columns[at] for at in kept], [Row([row.cells[at] for at in kept]) for row in rows]


def with_total(table: Table) -> Table:
    columns, rows = table
    return columns, [*rows[:-1], *(row._replace(bold=True, ruled=True) for row in rows[-1:])]
