"""A second synthetic book: underwriting years, reinsurance, two currencies, groups and expenses.

`python -m capecod.data.insurer FOLDER` writes its sources and its config.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd

from capecod.data.claims import History, Process, simulate_claims

END = "2025-12"
MOTOR = Process(claims=2500, size_spread=1.0, settle_months=14, quota_share=0.3, years=8)
LIABILITY = Process(
    claims=900,
    report_months=8,
    settle_months=26,
    severity=2e4,
    large_are_slower=0.15,
    retention=1.5e5,
    excess_premium=0.12,
    years=8,
)
MARINE = Process(claims=1200, size_spread=1.0, settle_months=12, policy_months=12, years=8)
# Each segment's claims, and the currency that they come in. One segment may have two.
BOOK = [
    ("motor", "us", "USD", MOTOR),
    ("motor", "europe", "EUR", replace(MOTOR, claims=1500)),
    ("liability", "us", "USD", LIABILITY),
    ("liability", "europe", "EUR", replace(LIABILITY, claims=500)),
    ("marine", "global", "USD", MARINE),
    ("marine", "global", "EUR", replace(MARINE, claims=600)),
]
RATES = {"2023-12-31": 1.10, "2024-12-31": 1.04, "2025-12-31": 1.17}
GROUPS = {
    "segment": ["us", "europe", "global"],
    "entity": ["Cape Inc", "Cape SA", "Cape Inc"],
    "region": ["Americas", "Europe", "Worldwide"],
}


def write_book(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    sources = {"losses": History.losses, "premiums": History.premiums}
    parts: dict[str, list[pd.DataFrame]] = {name: [] for name in sources}
    for seed, (line, segment, currency, process) in enumerate(BOOK):
        history = simulate_claims(process, seed=seed)
        for name, rows in sources.items():
            parts[name].append(
                rows(history, END).assign(line=line, segment=segment, currency=currency)
            )
    tables = {name: pd.concat(frames).fillna(0) for name, frames in parts.items()}
    paid = tables["losses"].groupby(tables["losses"]["valuation"].dt.year)["paid"].sum()
    tables |= {
        "rates": pd.DataFrame(
            {"currency": "EUR", "date": list(RATES), "rate": list(RATES.values())}
        ),
        "groups": pd.DataFrame(GROUPS),
        "expenses": pd.DataFrame({"date": paid.index, "currency": "USD", "expenses": 0.06 * paid}),
    }
    for name, table in tables.items():
        amounts = table.select_dtypes("float").columns
        table.round(dict.fromkeys(amounts, 2)).to_csv(folder / f"{name}.csv", index=False)
    shutil.copyfile(Path(__file__).with_name("insurer.toml"), folder / "close.toml")


if __name__ == "__main__":
    if len(sys.argv) != 2 or any(Path(sys.argv[1]).glob("*")):
        sys.exit("Name a new folder: python -m capecod.data.insurer FOLDER")
    write_book(Path(sys.argv[1]))
