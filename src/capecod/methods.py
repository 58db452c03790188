"""The reserving methods. The config, the selection, the backtest and the exhibits follow this list.

Functions are named and not imported, so that reading a config loads no numerical library.
"""

from dataclasses import dataclass
from functools import cache
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True)
class Method:
    """A way to the ultimates. Its function gives one for each origin, or None if it has none.

    Where judgement applies, the function takes the `Evidence` of steps/reserves/estimates.py.
    Otherwise it takes the `OwnLosses` of steps/patterns/comparisons.py, which know of no judgement.
    """

    name: str
    label: str
    function: str
    judgement_applies: bool = True
    # A fit to the whole book, which gives each line a part and runs as a step of the method's name.
    # If the config has a section of that name, its `enabled` switches the fit on.
    pooled_fit: str | None = None


BLENDED, OWN = "capecod.steps.reserves.estimates", "capecod.steps.patterns.comparisons"
ADJUSTED = "capecod.steps.patterns.adjusted"
ON_CHAIN_LADDER = {
    "berquist_sherman": "Berquist-Sherman",
    "munich_chain_ladder": "Munich chain ladder",
    "average_cost": "Counts × average cost",
}
RSSM = "capecod.steps.smoothing.rssm"

# In the order of the exhibits.
METHODS = {
    method.name: method
    for method in (
        Method("kalman_cape_cod", "Kalman Cape Cod", f"{BLENDED}:by_kalman_cape_cod"),
        Method("rssm", "RSSM", f"{RSSM}:by_rssm", pooled_fit=f"{RSSM}:fit_rssm"),
        Method("decay_cape_cod", "Decay Cape Cod", f"{BLENDED}:by_decay_cape_cod"),
        Method("bornhuetter_ferguson", "Bornhuetter-Ferguson", f"{BLENDED}:by_given_a_priori"),
        Method("benktander", "Benktander", f"{BLENDED}:by_benktander"),
        Method("development", "Development", f"{BLENDED}:by_development"),
        Method("chain_ladder", "Chain ladder", f"{OWN}:by_chain_ladder", judgement_applies=False),
        Method("cape_cod", "Cape Cod", f"{OWN}:by_cape_cod", judgement_applies=False),
        *(
            Method(name, label, f"{ADJUSTED}:by_{name}", judgement_applies=False)
            for name, label in ON_CHAIN_LADDER.items()
        ),
        Method("clark_ldf", "Clark LDF", f"{OWN}:by_clark_ldf", judgement_applies=False),
        Method(
            "clark_cape_cod", "Clark Cape Cod", f"{OWN}:by_clark_cape_cod", judgement_applies=False
        ),
    )
}
MAIN_METHOD = "kalman_cape_cod"  # the default, which also stands in where another has no answer

load = cache(resolve_name)


def method_labels() -> dict[str, str]:
    return {name: method.label for name, method in METHODS.items()}


def pooled_fits() -> dict[str, str]:
    """The function of each pooled fit, by method."""
    return {name: method.pooled_fit for name, method in METHODS.items() if method.pooled_fit}


def ultimates_by(judgement_applies: bool, evidence: object) -> dict[str, Any]:
    """The answers of the methods of one kind."""
    return {
        name: ultimates
        for name, method in METHODS.items()
        if method.judgement_applies == judgement_applies
        and (ultimates := load(method.function)(evidence)) is not None
    }
