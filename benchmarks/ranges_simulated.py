"""How often the 5-95% ranges hold on simulated books whose segments and lines share shocks.

python benchmarks/ranges_simulated.py [BOOKS [SHOCK]]
"""

import sys

import pandas as pd
from shocks import YEAR_END, close

from capecod.data.claims import KEY, Process, simulate_claims

CLAIMS = {"a": 800, "b": 400, "c": 200, "d": 100}
LINES, CORRELATION = 3, 0.5


def with_totals(amounts):
    """By line and segment, with "" for all of them."""
    segments = amounts.rename("outcome").reset_index()
    lines = segments.groupby("line", as_index=False).outcome.sum().assign(segment="")
    book = pd.DataFrame({"line": [""], "segment": "", "outcome": amounts.sum()})
    return pd.concat([segments, lines, book])


def outcomes(seed, shock):
    """What was paid in the end, and the change in the ultimates on closing again a year later."""
    segments = {name: Process(claims, shock=shock) for name, claims in CLAIMS.items()}
    book = simulate_claims(segments, LINES, seed, CORRELATION)
    now, later = close(book), close(book, as_of="2026-12-31")
    before, after = (
        each["reserves"].query("origin <= @YEAR_END").groupby(KEY).ultimate.sum()
        for each in (now, later)
    )
    found = {"ultimate": book.unpaid(YEAR_END), "one_year_change": after - before}
    actual = pd.concat(with_totals(each).assign(horizon=name) for name, each in found.items())
    ranges = now["ranges"].fillna(dict.fromkeys(KEY, ""))
    return actual.join(
        ranges.pivot(index=[*KEY, "horizon"], columns="percentile", values="amount"),
        on=[*KEY, "horizon"],
    )


def main(books=100, shock=0.06):
    rows = pd.concat(outcomes(seed, float(shock)) for seed in range(int(books)))
    level = (rows[KEY] != "").sum(axis=1).map({0: "book", 1: "line", 2: "segment"})
    scores = {
        "below 5%": rows.outcome < rows[5],
        "within 5-95%": rows.outcome.between(rows[5], rows[95]),
        "above 99.5%": rows.outcome > rows[99.5],
    }
    print(pd.DataFrame(scores).groupby([rows.horizon.to_numpy(), level.to_numpy()]).mean().round(3))


if __name__ == "__main__":
    main(*sys.argv[1:])
