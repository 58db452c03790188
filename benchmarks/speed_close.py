"""A default close of Schedule P against chainladder-python on the same triangles.

python benchmarks/speed_close.py
"""

import tempfile
from importlib.resources import files
from pathlib import Path

import pandas as pd
from measuring import compare, verdict
from schedule_p import cells_of, write_book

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


def main():
    with tempfile.TemporaryDirectory() as folder:
        raw = pd.read_csv(files("chainladder") / "utils/data/clrd.csv")  # the years 1988-1997
        write_book(cells_of(raw.rename(columns={"LOB": "line"})), Path(folder))
        peer, estimate, close = compare(JOBS, folder)
    verdict("capecod.estimate over the peer", estimate.seconds / peer.seconds, at_most=0.25)
    verdict("capecod close over the peer", close.seconds / peer.seconds, at_most=1)


if __name__ == "__main__":
    main()
