"""The season step: how each segment's accidents and premium fall within the year."""

from collections.abc import Sequence
from dataclasses import dataclass

from capecod.book import Segment
from capecod.config.settings import Settings
from capecod.results.rows import Rows


@dataclass(frozen=True)
class LineSeason:
    """What a line's segments share, in plain values that JSON can hold."""


def fit_line_season(segments: Sequence[Segment], settings: Settings, rows: Rows) -> LineSeason:
    return LineSeason()


def with_season(segment: Segment, line: LineSeason, settings: Settings, rows: Rows) -> Segment:
    return segment
