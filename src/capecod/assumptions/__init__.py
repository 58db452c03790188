"""The actuarial and statistical assumptions behind booked figures and review flags.

Each module is one subject, and its docstring heads its section of docs/assumptions.md. A value is
a plain number or tuple, so that compiled kernels can use it. Its annotation holds the rest:

    MAX_SKEW: Annotated[float, Assumption("The skew is at most this.", JUDGEMENT)] = 1.2

Numerical tolerances, iteration limits and unit conversions stay beside the code that uses them.
"""

from typing import NamedTuple

JUDGEMENT = "Judgement"
CALIBRATED = "Chosen on simulations and Schedule P 1988-1997"


class Assumption(NamedTuple):
    meaning: str  # in full sentences
    source: str  # JUDGEMENT, CALIBRATED or a paper
