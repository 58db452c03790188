"""The backtest on two published sets of Schedule P triangles: ingredients, and small books.

python benchmarks/schedule_p_accuracy.py FOLDER    (the six *_pos.csv files, and test-sets.csv)
"""

import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from schedule_p import read_cells
from scipy.stats import kstest

import capecod
from capecod.backtest.run import run_backtest
from capecod.config.loading import parse_config

KEY = ["line", "segment"]
SETS = "kuo-2019", "meyers-2019"
SHUFFLES = 3
CHANGES = {
    "selection.paid_weight = 1": {"selection": {"paid_weight": 1}},
    "selection.paid_weight = 0": {"selection": {"paid_weight": 0}},
    "selection.paid_weight = 0.5": {"selection": {"paid_weight": 0.5}},
    'development.pattern = "blend"': {"development": {"pattern": "blend"}},
    "development.common_ultimate = false": {"development": {"common_ultimate": False}},
    "development.diagonal_decay = 1": {"development": {"diagonal_decay": 1}},
    "development.settlement_drift = false": {"development": {"settlement_drift": False}},
    "kalman.cycle = false": {"kalman": {"cycle": False}},
    'selection.method = "decay_cape_cod"': {"selection": {"method": "decay_cape_cod"}},
    'selection.method = "development"': {"selection": {"method": "development"}},
}


def backtest(cells, settings=None):
    """By triangle, each method's relative miss of paid at age 120, and the outcome's percentile."""
    document = {
        "losses": {"source": "losses.parquet", "amounts": "cumulative"},
        "calendar": {"origin": "year", "development": "year"},
    }
    with tempfile.TemporaryDirectory() as folder:
        cells.to_parquet(Path(folder, "losses.parquet"), index=False)
        config = parse_config(document | (settings or {}), Path(folder))
        tables = run_backtest(config, [date(1997, 12, 31)]).tables
    outcomes, segments = (
        tables[name].to_pandas().query("horizon == 'last_age' and basis == 'paid'")
        for name in ("outcomes", "segments")
    )
    misses = outcomes.assign(miss=outcomes.predicted / outcomes.actual - 1)
    misses = misses.pivot(index=KEY, columns="method", values="miss")
    return segments.set_index(KEY)[["percentile", "mean", "movement"]].join(misses)


def score(found, triangles, method="selection"):
    """A triangle with no prediction makes the score NaN, so that none drops out unseen."""
    found = found.loc[pd.MultiIndex.from_frame(triangles[KEY])]
    lines = triangles.line.str.split("/").str[0].to_numpy()
    mape = found[method].abs().groupby(lines).mean(skipna=False)
    scores = {**mape, "mean": mape.mean(skipna=False), "bias": found[method].mean(skipna=False)}
    if method == "selection":
        scores["ks"] = kstest(found.percentile / 100, "uniform").statistic
        scores["coverage"] = found.percentile.between(5, 95).mean()
    return scores


def small_books(cells, triangles):
    """Deal each line's insurers into books of five. Lines share nothing, so each book is a line."""
    draw, deals = np.random.default_rng(0), []
    for shuffle in range(SHUFFLES):
        dealt = triangles.sample(frac=1, random_state=draw)
        number = (dealt.groupby("line").cumcount() // 5).astype(str)
        deals.append(dealt.assign(book=dealt.line + f"/{shuffle}/" + number))
    books = pd.concat(deals)
    own = cells.merge(books, on=KEY)
    return own.assign(line=own.book)[cells.columns], books.assign(line=books.book)


def by_size(cells):
    """The ranges and means of the three fifths with the least premium, and of the rest."""
    found = backtest(cells).dropna(subset="percentile")
    premium = cells.drop_duplicates([*KEY, "origin"]).groupby(KEY).premium.sum()[found.index]
    size = np.where(premium.rank(pct=True, method="first") <= 0.6, "smaller", "larger")
    sums = found.groupby(size)[["mean", "movement"]].sum()
    return pd.DataFrame(
        {
            "coverage": found.percentile.between(5, 95).groupby(size).mean(),
            "above 99.5%": (found.percentile > 99.5).groupby(size).mean(),
            "bias of the mean": sums["mean"] / sums.movement - 1,
        }
    )


def one_year_change(cells):
    """The change in the ultimates from the close of 1996 to that of 1997, against its range."""
    config = {
        "losses": {"amounts": "cumulative"},
        "calendar": {"origin": "year", "development": "year"},
    }
    now, later = (capecod.estimate(config, f"{year}-12-31", losses=cells) for year in (1996, 1997))
    before, after = (
        each["reserves"].query("origin < '1997'").groupby(KEY).ultimate.sum()
        for each in (now, later)
    )
    ranges = now["ranges"].query("horizon == 'one_year_change'").dropna(subset="segment")
    ranges = ranges.pivot(index=KEY, columns="percentile", values="amount")
    ranges = ranges[ranges[95] > ranges[5]]
    change = (after - before)[ranges.index]
    return (
        f"{len(change)} triangles, coverage {change.between(ranges[5], ranges[95]).mean():.3f}, "
        f"above 99.5% {(change > ranges[99.5]).mean():.4f}"
    )


def main(folder):
    if not (folder / "test-sets.csv").is_file():
        sys.exit(f"{folder} has no test-sets.csv. docs/accuracy.md says what it holds.")
    listed = pd.read_csv(folder / "test-sets.csv", dtype=str)
    cells = read_cells(folder, listed.line.unique())
    runs = {
        "default": backtest(cells),
        "no reported losses": backtest(cells.drop(columns="reported")),
    }
    runs |= {name: backtest(cells, settings) for name, settings in CHANGES.items()}
    for name in SETS:
        triangles = listed[listed.set == name]
        rows = {"paid chain_ladder": score(runs["default"], triangles, "chain_ladder")}
        rows |= {change: score(found, triangles) for change, found in runs.items()}
        small_cells, books = small_books(cells, triangles)
        rows["books of five"] = score(backtest(small_cells), books)
        print(f"\n{name}\n{pd.DataFrame(rows).T.to_string(float_format='%.4f', na_rep='')}")
    others = runs["default"].percentile.drop(pd.MultiIndex.from_frame(listed[KEY])).dropna()
    print(f"\nIn neither set: {len(others)} triangles, coverage {others.between(5, 95).mean():.3f}")
    whole = read_cells(folder)
    print(f"\nThe whole database\n{by_size(whole).round(4)}")
    print(f"One-year change: {one_year_change(whole)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
