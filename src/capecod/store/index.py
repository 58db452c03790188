"""store.json: a list of the runs and sign-offs that a store should hold, so that a loss shows.

A run or sign-off lands first and is listed after. What a crash or an earlier release left unlisted
is taken in when the index is next read. Nothing is ever taken out.
"""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from capecod.errors import StoreError
from capecod.store.layout import FORMAT, Store, names_in, sha256

NO_SIGN_OFF = "none.parquet"  # format 1 began with this file of no rows


class ListedRun(NamedTuple):
    run_id: str
    as_of: str | None
    created_at: str
    status: str | None = None  # None: its record has never been readable
    parent_run_id: str | None = None
    prior_run_id: str | None = None
    pruned_at: str | None = None


class SignOff(NamedTuple):
    file: str
    sha256: str
    action: str  # approve or withdraw
    run_id: str
    as_of: str
    approved_at: str
    approved_by: str
    login: str | None
    reason: str
    manifest_sha256: str
    previous_sha256: str | None  # the chain before it; None in format 1


@dataclass
class Index:
    format: int = FORMAT
    runs: dict[str, ListedRun] = field(default_factory=dict)
    sign_offs: list[SignOff] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)  # in approvals/, but not links of the chain
    is_saved: bool = True

    @property
    def kept(self) -> list[ListedRun]:
        """The runs that have not been pruned, oldest first."""
        runs = (run for run in self.runs.values() if not run.pruned_at)
        return sorted(runs, key=lambda run: (run.created_at, run.run_id))

    @property
    def newest(self) -> dict[str, ListedRun]:
        """By as-of date."""
        return {run.as_of: run for run in self.kept if run.as_of}

    @property
    def last_sign_offs(self) -> dict[str, SignOff]:
        """By as-of date. The chain gives the order, since clocks can be wrong."""
        return {sign_off.as_of: sign_off for sign_off in self.sign_offs}

    @property
    def chain(self) -> list[str]:
        """The hash of no sign-offs, then that of all sign-offs up to each one."""
        hashes = [hashlib.sha256().hexdigest()]
        for sign_off in self.sign_offs:
            hashes.append(hashlib.sha256((hashes[-1] + sign_off.sha256).encode()).hexdigest())
        return hashes

    def as_json(self) -> str:
        runs = ",\n".join(json.dumps(run._asdict()) for run in self.runs.values())
        sign_offs = ",\n".join(
            json.dumps({"sequence": at, **sign_off._asdict(), "chain_sha256": chain})
            for at, (sign_off, chain) in enumerate(
                zip(self.sign_offs, self.chain[1:], strict=True), 1
            )
        )
        return f'{{"format": {self.format},\n"runs": [\n{runs}],\n"sign_offs": [\n{sign_offs}]}}\n'

    def stage(self, staging: Path) -> Path:
        """Write it to the disk, ready to take the place of the store's."""
        with (staging / "index.json").open("w", encoding="ascii") as file:
            file.write(self.as_json())
            file.flush()
            os.fsync(file.fileno())
        return Path(file.name)


def read_index(store: Store) -> Index:
    stored = store.read_marker()
    try:
        index = Index(
            stored["format"],
            {run["run_id"]: ListedRun(**run) for run in stored.get("runs", [])},
            [
                SignOff(*(row[key] for key in SignOff._fields))
                for row in stored.get("sign_offs", [])
            ],
        )
    except (KeyError, TypeError) as error:
        raise store.lost_marker(error) from None
    before = dict(index.runs), list(index.sign_offs)
    _take_in_runs(store, index, store.run_ids())
    _take_in_sign_offs(store, index)
    _take_in_runs(
        store, index, sorted({each.run_id for each in index.sign_offs} - index.runs.keys())
    )
    index.is_saved = before == (index.runs, index.sign_offs)
    return index


def listed(record: Mapping[str, Any]) -> ListedRun:
    """From a row of `runs`."""
    return ListedRun(*(_text(record.get(name)) for name in ListedRun._fields))


def read_record(store: Store, run_id: str) -> dict[str, Any] | None:
    """A run's row of `runs`, if that can be read."""
    row = _only_row(store.run_folder(run_id) / "runs.parquet")
    return row if row and row.get("run_id") == run_id else None


def read_sign_off(store: Store, index: Index, file: str) -> SignOff | None:
    """What a file in approvals/ says, if it can be read."""
    row = _only_row(store.approvals / file)
    if not row or not row.get("run_id") or not row.get("approved_at"):
        return None
    run = index.runs.get(row["run_id"])
    as_of = run.as_of if run else _date_in(row["run_id"])
    row = {"action": "approve", "as_of": as_of, **row}  # format 1 recorded neither
    row |= {"file": file, "sha256": sha256(store.approvals / file)}
    return SignOff(*(_text(row.get(name)) for name in SignOff._fields)) if row["as_of"] else None


def _take_in_runs(store: Store, index: Index, run_ids: list[str]) -> None:
    unreadable = []
    for run_id in run_ids:
        run = index.runs.get(run_id)
        if run and run.status and not run.pruned_at:
            continue
        if record := read_record(store, run_id):
            index.runs[run_id] = listed(record)
        elif not run:
            unreadable.append(run_id)
    # It may be the newest, so no older run may pass for that.
    for run_id in unreadable:
        last = max((run.created_at for run in index.runs.values()), default="1970-01-01")
        after = datetime.fromisoformat(last) + timedelta(microseconds=1)
        index.runs[run_id] = ListedRun(run_id, _date_in(run_id), _text(after))


def _take_in_sign_offs(store: Store, index: Index) -> None:
    known = {NO_SIGN_OFF, *(sign_off.file for sign_off in index.sign_offs)}
    files = {
        name
        for name in names_in(store.approvals)
        if name.endswith(".parquet") and not name.startswith(".") and name not in known
    }
    found = [sign_off for file in sorted(files) if (sign_off := read_sign_off(store, index, file))]
    if not any(sign_off.previous_sha256 for sign_off in index.sign_offs):
        index.sign_offs += [sign_off for sign_off in found if not sign_off.previous_sha256]
        index.sign_offs.sort(key=lambda sign_off: sign_off.approved_at)
    following = {sign_off.previous_sha256: sign_off for sign_off in found}
    while sign_off := following.get(index.chain[-1]):
        index.sign_offs.append(sign_off)
        index.format = FORMAT
    index.strays = sorted(files - {sign_off.file for sign_off in index.sign_offs})


def _only_row(path: Path) -> dict[str, Any] | None:
    import pyarrow as pa  # slow to import, and most queries do not need it
    import pyarrow.parquet as pq

    with suppress(OSError, ValueError, pa.ArrowException), path.open("rb") as file:
        [row] = pq.ParquetFile(file).read(use_threads=False).to_pylist()
        return row
    return None


def _date_in(run_id: str) -> str | None:
    with suppress(ValueError):
        if found := re.match(r"r(\d{8})-", run_id):
            return str(date.fromisoformat(found[1]))
    return None


def _text(value: Any) -> Any:
    """Dates and times as text that sorts in their order."""
    if isinstance(value, datetime):
        return value.isoformat(" ", "microseconds")
    return str(value) if isinstance(value, date) else value


def require_runs(store: Store, index: Index) -> None:
    if not index.kept:
        raise StoreError(
            f"{store.folder} holds no runs. Run `capecod close` or `capecod demo` first, "
            "or name another store with --store."
        )
