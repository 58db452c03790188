"""The docs' page on the result tables, written from their declarations."""

from capecod.results.tables import APPROVALS, TABLES

PREAMBLE = """\
# Result tables

<!-- Written by: python -m capecod.results.reference > docs/tables.md -->

[Results](results.md) says how to open these, and lists the views built on them. Amounts are in
the currency of the inputs, losses are cumulative, and no number is NaN or infinite.
"""


def reference() -> str:
    sections = [PREAMBLE]
    for table in (*TABLES.values(), APPROVALS):
        key = ", ".join(f"`{name}`" for name in table.key)
        columns = "".join(f"| `{c.name}` | {c.type} | {c.meaning} |\n" for c in table.columns)
        sections.append(
            f"## {table.name}\n\n{table.meaning} One row per {key}.\n\n"
            f"| Column | Type | Meaning |\n|---|---|---|\n{columns}"
        )
    return "\n".join(sections)


if __name__ == "__main__":
    print(reference(), end="")
