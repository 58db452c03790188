"""A default close of Schedule P against chainladder-python on the same triangles.

python benchmarks/speed_close.py
"""

import tempfile
from importlib.resources import files
from pathlib import Path

import pandas as pd
from measuring import YEARLY, compare, verdict

PEER = """
import warnings
import chainladder as cl
warnings.simplefilter("ignore")
book = cl.load_sample("clrd")
premium = book["EarnedPremNet"].latest_diagonal
for losses in (book["CumPaidLoss"], book["IncurLoss"] - book["BulkLoss"]):
    cl.ClarkLDF().fit(losses).ldf_
    cl.CapeCod().fit(losses, sample_weight=premium).ultimate_
    cl.MackChainladder().fit(losses).total_mack_std_err_
"""
JOBS = {
    "chainladder": ["-c", PEER],
    "capecod.estimate": ["-c", "import capecod; capecod.estimate('close.toml', '1997-12-31')"],
    "capecod close": ["-m", "capecod", "close", "close.toml", "--as-of", "1997-12-31"],
}


def write_book(folder):
    """The CAS's triangles of 1988-1997, as chainladder ships them."""
    raw = pd.read_csv(files("chainladder") / "utils/data/clrd.csv")
    cells = pd.DataFrame(
        {
            "line": raw.LOB,
            "segment": raw.GRCODE.astype(str),
            "origin": pd.to_datetime(raw.AccidentYear.astype(str)),
            "valuation": pd.to_datetime(raw.DevelopmentYear.astype(str) + "-12-31"),
            "paid": raw.CumPaidLoss,
            "reported": raw.IncurLoss - raw.BulkLoss,
        }
    )
    cells.to_parquet(folder / "losses.parquet")
    premiums = cells[["line", "segment", "origin"]].assign(premium=raw.EarnedPremNet)
    premiums[raw.DevelopmentLag == 1].to_parquet(folder / "premiums.parquet")
    (folder / "close.toml").write_text(YEARLY)


def main():
    with tempfile.TemporaryDirectory() as folder:
        write_book(Path(folder))
        peer, estimate, close = compare(JOBS, folder)
    verdict("capecod.estimate over the peer", estimate.seconds / peer.seconds, at_most=0.25)
    verdict("capecod close over the peer", close.seconds / peer.seconds, at_most=1)


if __name__ == "__main__":
    main()
