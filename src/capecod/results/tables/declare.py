"""The words in which a result table is declared."""

from dataclasses import dataclass
from typing import NamedTuple


class Column(NamedTuple):
    name: str
    type: str
    meaning: str


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]


def text(name: str, meaning: str) -> Column:
    return Column(name, "VARCHAR", meaning)


def number(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning)


RUN_ID = text("run_id", "The run")
LINE = text("line", "The line of business; NULL on a row about the whole book")
SEGMENT = text("segment", "The segment; NULL on a row about a whole line")
ORIGIN = Column("origin", "DATE", "The first day of the accident, underwriting or report period")
AGE = Column("age", "INTEGER", "Whole months from the start of the origin")
BASIS = text("basis", "`paid` or `reported`")
PREMIUM = number(
    "premium", "Earned by the as-of date, or for underwriting periods written; NULL if missing"
)


def by_segment(name: str, meaning: str, key: str, *columns: Column) -> Table:
    return Table(
        name,
        meaning,
        ("run_id", "line", "segment", *key.split()),
        (RUN_ID, LINE, SEGMENT, *columns),
    )
