"""How often each distortion is named on simulated claims, and the bias with and without its cure.

python benchmarks/distortions.py [BOOKS [CLAIMS]]
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import capecod
from capecod.data.claims import Process, price_level, simulate_claims

CODES = ["case_adequacy_changed", "settlement_speed_changed", "calendar_effect"]
STEADY = Process(claims=2000, size_spread=1.0, counts=True)
CASES = {
    "steady": ({}, None),
    "strengthened": ({"strengthening": 0.3}, CODES[0]),
    "faster": ({"speed_up": 0.3}, CODES[1]),
    "inflation": ({"spike": 0.1, "changed": "2022-01"}, CODES[2]),
}
CONFIG = {
    "losses": {"amounts": "incremental"},
    "calendar": {"origin": "year", "development": "year"},
}


def cure_of(code, process):
    """The settings and the further sources that the review list asks for."""
    if code == "calendar_effect":
        months = np.arange(np.datetime64("2015-12"), np.datetime64("2026-01"))
        index = pd.DataFrame(
            {"date": months.astype(str), "index": price_level(process, months.astype(int) + 1)}
        )
        return {"inflation": {"future": 0.0}}, {"inflation": index}
    if process.counts:
        return {"selection": {"method": "berquist_sherman"}}, {}
    return {"selection": {"paid_weight": float(code == CODES[0])}}, {}


def measure(case, books, **changes):
    """The share of books with each code, and the reserve's bias as it stands and as cured."""
    own, code = CASES[case]
    process = replace(STEADY, **own | changes)
    history = simulate_claims(process, lines=books)
    given = {"losses": history.losses("2025-12"), "premiums": history.premiums("2025-12")}
    truth, tables = history.unpaid("2025-12").sum(), capecod.estimate(CONFIG, "2025-12-31", **given)
    found = {each: (tables["review"].code == each).sum() / books for each in CODES}
    found["bias"] = tables["reserves"].unpaid.sum() / truth - 1
    if code:
        settings, sources = cure_of(code, process)
        cured = capecod.estimate(CONFIG | settings, "2025-12-31", **given, **sources)
        found["cured"] = cured["reserves"].unpaid.sum() / truth - 1
    return found


def main(books=100, claims=2000):
    rows = {
        (counts, case): measure(case, int(books), claims=int(claims), counts=counts)
        for counts in (True, False)
        for case in CASES
    }
    print(
        pd.DataFrame(rows).T.rename_axis(["counts", "book"]).to_string(float_format="{:.1%}".format)
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
