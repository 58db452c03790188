"""The book's price index."""

from capecod.config.section import Section
from capecod.config.settings import FutureInflation
from capecod.config.sources import PeriodColumn, Source


class IndexColumns(Section):
    line: str | None = None
    """The line that the index is for, where a blank means every line that has no rows of its
    own."""
    date: PeriodColumn | None = None
    """The date on which the index had this level."""
    index: str | None = None
    """The level of the price index."""


class Inflation(FutureInflation, Source):
    columns: IndexColumns = IndexColumns()
