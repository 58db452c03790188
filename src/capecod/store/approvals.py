"""Sign-off: one file for each approval or withdrawal, chained by hash to those before it."""

import getpass
import secrets
from contextlib import suppress
from datetime import UTC, date, datetime
from pathlib import Path

import duckdb

from capecod.errors import StoreError
from capecod.store.catalog import mend_catalog
from capecod.store.index import Index, SignOff, read_index, read_record, read_sign_off
from capecod.store.layout import FORMAT, MANIFEST, Store, commit, sha256
from capecod.store.reading import require_whole


def login() -> str | None:
    """Who is at work, by the word of the operating system's environment."""
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return None


def approve(
    store: Store, run_id: str, approved_by: str, reason: str, independent: bool = False
) -> str:
    """Make a run the approved one for its as-of date, and return the hash of the chain."""
    with store.writing() as staging:
        index = read_index(store)
        require_whole(store, run_id)
        require_as_approved(store, index, run_id)
        if index.runs[run_id].status != "complete":
            raise StoreError(
                f"Run {run_id} is partial: some of its segments failed. Mend them, run "
                f"`capecod rerun {run_id}`, and approve the new run."
            )
        if independent:
            _require_independent(store, run_id, approved_by)
        signed = run_id, str(index.runs[run_id].as_of), sha256(store.run_folder(run_id) / MANIFEST)
        return _sign(store, staging, index, "approve", *signed, approved_by, reason)


def withdraw(store: Store, run_id: str, withdrawn_by: str, reason: str) -> str:
    """Leave a run's as-of date with no approved run, and return the hash of the chain."""
    with store.writing() as staging:
        index = read_index(store)
        for last in index.last_sign_offs.values():
            if (last.run_id, last.action) == (run_id, "approve"):
                signed = run_id, last.as_of, last.manifest_sha256
                return _sign(store, staging, index, "withdraw", *signed, withdrawn_by, reason)
    raise StoreError(
        f"Run {run_id} has no approval in force to withdraw. `capecod runs` shows those that have."
    )


def approved_run(store: Store, index: Index, as_of: str | None) -> str | None:
    """The run whose approval is in force for a date. Raises if that is in doubt."""
    require_no_strays(store, index)
    last = index.last_sign_offs.get(as_of or "")
    if last and (fault := sign_off_fault(store, index, last)):
        raise StoreError(
            f"{fault}. Restore it from a backup, or approve a run as of {as_of} afresh."
        )
    return last.run_id if last and last.action == "approve" else None


def sign_off_fault(store: Store, index: Index, sign_off: SignOff) -> str | None:
    if read_sign_off(store, index, sign_off.file) == sign_off:
        return None
    kind = "approval" if sign_off.action == "approve" else "withdrawal"
    return (
        f"The {kind} of run {sign_off.run_id}, {store.approvals / sign_off.file}, "
        "is missing or has changed"
    )


def require_no_strays(store: Store, index: Index) -> None:
    if index.strays:
        raise StoreError(
            f"{store.approvals / index.strays[0]} is unreadable, or does not follow from the "
            "sign-offs before it, so any approval may be out of date. Restore that folder from a "
            "backup, or move the file out of it if it does not belong."
        )


def require_unchanged(store: Store, run_id: str) -> None:
    """The run is as it was published and approved, and whether it is approved now is known."""
    require_whole(store, run_id)
    index = read_index(store)
    require_as_approved(store, index, run_id)
    approved_run(store, index, index.runs[run_id].as_of)


def require_as_approved(store: Store, index: Index, run_id: str) -> None:
    manifest = sha256(store.run_folder(run_id) / MANIFEST)
    if any(each.run_id == run_id and each.manifest_sha256 != manifest for each in index.sign_offs):
        raise StoreError(
            f"Run {run_id} has been rewritten since it was approved. "
            f"Restore {store.run_folder(run_id)} from a backup."
        )


def _require_independent(store: Store, run_id: str, approved_by: str) -> None:
    """A re-run carries its parent's figures, so whoever ran that counts too."""
    approver = {name.strip().casefold() for name in (approved_by, login()) if name}
    while True:
        require_whole(store, run_id, ["runs"])
        record = read_record(store, run_id) or {}
        if not (run_by := record.get("run_by")):
            raise StoreError(
                f"Run {run_id} does not record who ran it, so no approver can be shown to be "
                "independent. Re-run it with --repool, and approve the new run."
            )
        if run_by.casefold() in approver:
            raise StoreError(
                f"{run_by} ran {run_id}, so someone else must approve it, under their own login."
            )
        if record["kind"] != "rerun":
            return
        run_id = record["parent_run_id"]


def _sign(
    store: Store,
    staging: Path,
    index: Index,
    action: str,
    run_id: str,
    as_of: str,
    manifest_sha256: str,
    by: str,
    reason: str,
) -> str:
    import pyarrow as pa  # slow to import, and queries do not need it
    import pyarrow.parquet as pq

    if not (by.strip() and reason.strip()):
        raise StoreError("A sign-off needs a name and a reason. Give --by and --reason.")
    require_no_strays(store, index)
    now = datetime.now(UTC).replace(tzinfo=None)
    row = {
        "run_id": run_id,
        "approved_at": now,
        "approved_by": by,
        "reason": reason,
        "manifest_sha256": manifest_sha256,
        "action": action,
        "as_of": date.fromisoformat(as_of),
        "login": login() or "",
        "previous_sha256": index.chain[-1],
    }
    prepared = staging / f"{now:%Y%m%dT%H%M%S}-{secrets.token_hex(3)}.parquet"
    with prepared.open("wb") as file:
        pq.write_table(pa.Table.from_pylist([row]), file, store_schema=False)
    # First, so that no earlier release can take a withdrawal for an approval.
    if index.format < FORMAT:
        index.format = FORMAT
        commit(index.stage(staging), store.marker)
    store.approvals.mkdir(exist_ok=True)
    commit(prepared, store.approvals / prepared.name)
    index = read_index(store)
    commit(index.stage(staging), store.marker)
    with suppress(OSError, duckdb.Error):  # the next command tries the catalog again
        mend_catalog(store, staging)
    return index.chain[-1]
