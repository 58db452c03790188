"""The changes of settings whose effect a close measures on request."""

from collections.abc import Callable
from typing import Any, NamedTuple

from capecod.config.section import Section
from capecod.config.settings import Settings

Changes = dict[str, dict[str, Any]]  # by section and key


class Sensitivities(Section):
    enabled: bool = False
    """Whether the close is repeated under six changed assumptions, to show how far each moves the
    reserve."""


class Scenario(NamedTuple):
    label: str
    changes: Callable[[Settings], Changes]
    repools: bool = False  # whether it moves the fits that a line shares


def _more_inflation(now: Settings) -> Changes:
    if now.inflation.future is None:
        return {"stress": {"inflation": now.stress.inflation + 0.01}}
    return {"inflation": {"future": tuple(rate + 0.01 for rate in now.inflation.rates)}}


def _higher_discount(now: Settings) -> Changes:
    curve = tuple((term, rate + 0.01) for term, rate in zip(*now.discount.curve, strict=True))
    return {} if now.discount.rate is None else {"discount": {"rate": curve}}


SCENARIOS = {
    "inflation": Scenario("One more point of inflation", _more_inflation, repools=True),
    "a_priori": Scenario(
        "Five points on the a priori",
        lambda now: {"stress": {"a_priori": now.stress.a_priori + 0.05}},
    ),
    "tail": Scenario(
        "Half as much tail again",
        lambda now: {"stress": {"tail": now.stress.tail * 1.5}},
        repools=True,
    ),
    "paid": Scenario("Paid losses alone", lambda now: {"selection": {"paid_weight": 1.0}}),
    "reported": Scenario("Reported losses alone", lambda now: {"selection": {"paid_weight": 0.0}}),
    "discount": Scenario("One more point of discount", _higher_discount),
}
