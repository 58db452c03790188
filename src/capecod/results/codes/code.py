"""What is declared of each code."""

from typing import NamedTuple


class Code(NamedTuple):
    label: str  # in the report and the workbook
    meaning: str
    remedy: str
