"""How the default reserve and chain ladder bear shocks, on simulated claims whose cost is known.

python benchmarks/shocks.py [REPLICATES]
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import capecod
from capecod.data.claims import KEY, Process, simulate_claims

YEAR_END, MARCH = "2025-12-31", "2026-03-31"
PAID, BOTH = ["paid"], ["paid", "reported"]
USUAL = Process(claims=1000)  # a year's losses are 10m
SLOW = Process(claims=200, report_months=18, settle_months=36)
QUICK = Process(claims=3000, report_months=1, settle_months=4)
LUMPY = Process(claims=300, report_months=6, settle_months=24, size_spread=1.8)
WINTER = [2.2, 1.8, 1.3, 0.8, 0.6, 0.6, 0.6, 0.6, 0.7, 0.8, 0.9, 1.1]


def close(book, bases=BOTH, as_of=YEAR_END, origin="year", development=None, prior=None, **more):
    calendar = {"origin": origin, "development": development or origin}
    return capecod.estimate(
        {"losses": {"amounts": "incremental"}, "premiums": {}, "calendar": calendar} | more,
        as_of,
        losses=book.losses(as_of)[[*KEY, "origin", "valuation", *bases]],
        premiums=book.premiums(as_of),
        prior=prior,
    )


def unpaid(tables, segment="all"):
    """The total reserve by the selection, and by chain ladder on reported losses if it can."""
    reserves = tables["reserves"][tables["reserves"].segment == segment]
    ladder = tables["estimates"].query("method == 'chain_ladder' and segment == @segment")
    ladder = ladder[ladder.basis == ladder.basis.max()]
    return np.array([reserves.unpaid.sum(), ladder.ultimate.sum() - reserves.paid.sum()])


def large_claims(lines):
    """The change in the reserve, less the part of the claim that is unpaid, over the claim."""
    book = simulate_claims(USUAL, lines)
    before = {len(bases): unpaid(close(book, bases)) for bases in (PAID, BOTH)}
    for year, size in ((2016, 1e6), (2016, 1e7), (2020, 2e6), (2025, 1e7)):
        shocked = book.with_claim(f"{year}-05", "2025-10", "2026-10", size)
        added = (unpaid(close(shocked)) - before[2]) / lines
        yield f"Open claim of {size / 1e6:g}m on {year}", added / size - 1
    for size in (2e6, 2e7):
        for bases in (PAID, BOTH):
            shocked = book.with_claim("2018-05", "2019-10", "2025-10", size)
            added = (unpaid(close(shocked, bases)) - before[len(bases)]) / lines
            yield f"{size / 1e6:g}m paid on 2018, {' and '.join(bases)}", added / size


def bias(lines):
    """The reserve over what was later paid, less 1."""
    books = {
        "Steady": (USUAL, {}),
        "Lumpy, lognormal": (LUMPY, {}),
        "Lumpy, lognormal, paid only": (LUMPY, {"bases": PAID}),
        "Lumpy, Pareto": (replace(LUMPY, sizes="pareto", size_spread=1.5), {}),
        "Winter losses, in March": (replace(QUICK, season=WINTER), {"development": "quarter"}),
        "The same on quarterly origins": (replace(QUICK, season=WINTER), {"origin": "quarter"}),
        "Growth of 40%, in March": (replace(QUICK, growth=0.4), {"development": "quarter"}),
        "Slow": (SLOW, {}),
        "Slow, by quarter": (SLOW, {"origin": "quarter"}),
        "Slow, by month": (SLOW, {"origin": "month"}),
        "Slow, paid only": (SLOW, {"bases": PAID}),
        "Slow, five years of history": (replace(SLOW, years=5), {}),
        "Slow, five years, paid only": (replace(SLOW, years=5), {"bases": PAID}),
    }
    for name, (process, how) in books.items():
        book = simulate_claims(process, lines)
        as_of = MARCH if process.season is WINTER or process.growth else YEAR_END
        yield name, unpaid(close(book, as_of=as_of, **how)) / book.unpaid(as_of).sum() - 1


def neighbours(lines):
    """A segment's reserve beside others over its reserve alone, less 1."""
    tiny = replace(QUICK, claims=10, years=15)
    alone = unpaid(close(simulate_claims(SLOW, lines)))
    for name, others in {"a tiny, older": [tiny], "two large, quick": [QUICK, QUICK]}.items():
        segments = {"all": SLOW} | {str(at): each for at, each in enumerate(others)}
        yield f"Slow, beside {name}", unpaid(close(simulate_claims(segments, lines))) / alone - 1


def main(lines=30):
    for scenario in (large_claims, bias, neighbours):
        table = pd.DataFrame(dict(scenario(lines)), index=["selection", "chain ladder"]).T
        print(scenario.__doc__, table.round(2), sep="\n", end="\n\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
