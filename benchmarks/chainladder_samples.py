"""Take each sample CSV of chainladder-python from `init` to a reserve, and tie its chain ladder.

python benchmarks/chainladder_samples.py [NAME ...]
"""

import re
import sys
import tempfile
import tomllib
import warnings
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import chainladder as cl
import numpy as np
import pandas as pd
from chainladder.utils.data._manifest import SAMPLES

import capecod
from capecod.config.sources import MONTHS
from capecod.inputs.drafting import draft_config

NAMES = sorted(set(SAMPLES) - {"clrd2025"})  # which is kept unseen, as a test of accuracy
LETTERS = {"year": "Y", "half": "S", "quarter": "Q", "month": "M"}


@dataclass
class Trial:
    edits: list[str]
    reserves: pd.DataFrame
    gaps: list[float]  # the largest relative gap of each triangle that has no zero or hole


def path_of(name: str) -> Path:
    return Path(str(files("chainladder.utils.data") / f"{name}.csv"))


def answered(text: str, name: str) -> tuple[str, list[str]]:
    """The config once each question has the first column offered, or the sample's kind."""
    kind = "cumulative" if SAMPLES[name]["cumulative"] else "incremental"
    lines, edits = text.splitlines(), []
    for at, line in enumerate(lines):
        if re.match(r"(# )?amounts = ", line) and not line.startswith(f'amounts = "{kind}"'):
            lines[at] = f'amounts = "{kind}"'
        elif asked := re.match(r"# (\S+) = +# TO SET: (?:one of )?([^,;]+)", line):
            lines[at] = f'{asked[1]} = "{asked[2]}"'
        else:
            continue
        edits.append(lines[at])
    return "\n".join(lines), edits


def attempt(name: str, folder: Path) -> Trial:
    draft = draft_config(path_of(name), None, folder)
    text, edits = answered(draft.text, name)
    (folder / "close.toml").write_text(text)
    tables = capecod.estimate(folder / "close.toml", str(draft.as_of))
    ours = tables["estimates"].query("method == 'chain_ladder'")
    return Trial(edits, tables["reserves"], gaps(name, tomllib.loads(text), ours))


def gaps(name: str, config: dict, ours: pd.DataFrame) -> list[float]:
    rows, sample = pd.read_csv(path_of(name)), SAMPLES[name]
    headers = {each.lower(): each for each in rows} | config["losses"].get("columns", {})
    bases = {basis: headers[basis] for basis in ("paid", "reported") if headers.get(basis)}
    keys = {key: rows[headers[key]] if key in headers else "all" for key in ("line", "segment")}
    rows = rows.assign(**keys).astype({"line": str, "segment": str})
    triangles = cl.Triangle(
        rows,
        origin=sample["origin"],
        development=sample["development"],
        index=["line", "segment"],
        columns=list(bases.values()),
        cumulative=sample["cumulative"],
    )
    if triangles.shape[-1] == 1:
        return []
    calendar = config["calendar"]
    grain = f"O{LETTERS[calendar['origin']]}D{LETTERS[calendar['development']]}"
    triangles = triangles.incr_to_cum().grain(grain).set_backend("numpy")
    is_known = (triangles.valuation <= triangles.valuation_date).reshape(
        triangles.shape[-2:], order="F"
    )
    found = dict(list(ours.sort_values("origin").groupby(["line", "segment", "basis"])))
    months, largest = MONTHS[calendar["origin"]], []
    earned = ((triangles.valuation_date.month - 1) % months + 1) / months
    for basis, column in bases.items():
        theirs = cl.Chainladder().fit(triangles[column]).ultimate_.set_backend("numpy").values
        cells = triangles[column].values
        for at, key in enumerate(triangles.index.itertuples(index=False)):
            if (cells[at, 0][is_known] > 0).all():
                mine = found[*key, basis].ultimate.to_numpy().copy()
                mine[-1] /= earned  # the library projects the whole of a part-earned origin
                largest.append(float(np.abs(mine / theirs[at, 0, :, 0] - 1).max()))
    return largest


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or NAMES:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                trial = attempt(name, Path(scratch))
            except capecod.CapecodError as error:
                print(f"{name}: refused. {error}", flush=True)
                continue
        tied = sum(gap < 1e-9 for gap in trial.gaps)
        print(
            f"{name}: ultimate {trial.reserves.ultimate.sum():,.0f}; {tied} of {len(trial.gaps)} "
            f"tie; {len(trial.edits)} edit(s) {'; '.join(trial.edits)}",
            flush=True,
        )
