"""What `[rssm]` adds to the time and memory of a close of 779 Schedule P segments, and its error.

python benchmarks/rssm_schedule_p.py FOLDER    (the six *_pos.csv files)
"""

import sys
import tempfile
from pathlib import Path

from measuring import YEARLY, compare, verdict
from schedule_p import read_cells, write_book

import capecod

AS_OF = "1997-12-31"
WAYS = {
    "capecod.estimate": ["-c", f"import capecod, sys; capecod.estimate(sys.argv[1], '{AS_OF}')"],
    "capecod close": ["-m", "capecod", "close", "--as-of", AS_OF],
}


def score(tables, outcomes):
    """The median absolute relative error of a segment's total ultimate."""
    estimates = tables["estimates"].query("method in ('kalman_cape_cod', 'rssm')")
    totals = estimates.groupby(["line", "segment", "basis", "method"]).ultimate.sum()
    errors = totals.unstack(["basis", "method"]).div(outcomes, axis=0).dropna() - 1
    print(f"Median error over {len(errors)} segments", errors.abs().median().round(4), sep="\n")
    print(tables["findings"].query("code.str.startswith('rssm')").code.value_counts())


def main(source):
    with tempfile.TemporaryDirectory() as name:
        folder, cells = Path(name), read_cells(Path(source))
        write_book(cells, folder)
        (folder / "rssm.toml").write_text(YEARLY + "rssm = { enabled = true }")
        for way, command in WAYS.items():
            jobs = {way: [*command, "close.toml"], "with rssm": [*command, "rssm.toml"]}
            off, on = compare(jobs, folder)
            verdict("Time with it over time without", on.seconds / off.seconds, at_most=3)
        last = cells[cells.valuation.dt.year - cells.origin.dt.year == 9]
        outcomes = last.groupby(["line", "segment"]).reported.sum()
        score(capecod.estimate(folder / "rssm.toml", AS_OF), outcomes[outcomes >= 100])


if __name__ == "__main__":
    main(*sys.argv[1:])
