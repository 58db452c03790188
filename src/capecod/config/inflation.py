"""The book's price index."""

from capecod.config.section import Section
from capecod.config.settings import FutureInflation
from capecod.config.sources import PeriodColumn, Source


class IndexColumns(Section):
    line: str | None = None
    date: PeriodColumn | None = None
    index: str | None = None


class Inflation(FutureInflation, Source):
    columns: IndexColumns = IndexColumns()
