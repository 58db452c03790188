"""The one way in which a step applies judgement."""

from collections.abc import Callable
from typing import TypeVar

from capecod.judgement import Pair
from capecod.results.rows import Rows

Given = TypeVar("Given")
Result = TypeVar("Result")


def both_ways(
    function: Callable[[Given, Rows], Result], given: Pair[Given], rows: Rows
) -> Pair[Result]:
    """Compute as indicated and, if there is judgement, as judged. The selected gives the rows."""
    if given.judged is None:
        return Pair(function(given.indicated, rows))
    return Pair(function(given.indicated, Rows()), function(given.judged, rows))
