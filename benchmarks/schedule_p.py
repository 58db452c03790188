"""Schedule P, as the benchmarks take it."""

import pandas as pd
from measuring import YEARLY

LINES = "comauto", "medmal", "othliab", "ppauto", "prodliab", "wkcomp"


def read_cells(folder, lines=LINES):
    """From the CAS's *_pos.csv files."""
    return cells_of(
        pd.concat(
            pd.read_csv(folder / f"{line}_pos.csv")
            .rename(columns=lambda name: name.split("_")[0])
            .assign(line=line)
            for line in lines
        )
    )


def cells_of(raw):
    return raw[["line"]].assign(
        segment=raw.GRCODE.astype(str),
        origin=pd.to_datetime(raw.AccidentYear.astype(str)),
        valuation=pd.to_datetime(raw.DevelopmentYear.astype(str) + "-12-31"),
        paid=raw.CumPaidLoss,
        reported=raw.IncurLoss - raw.BulkLoss,
        premium=raw.EarnedPremNet,
    )


def write_book(cells, folder):
    cells.to_parquet(folder / "losses.parquet", index=False)
    premiums = cells.drop_duplicates(["line", "segment", "origin"])
    premiums.drop(columns="valuation").to_parquet(folder / "premiums.parquet", index=False)
    (folder / "close.toml").write_text(YEARLY)
