"""Sign-off: one file for each approval, never changed or removed."""

import secrets
from datetime import UTC, datetime
from pathlib import Path

from capecod.errors import StoreError
from capecod.results.tables import APPROVALS
from capecod.sql import connect, literal
from capecod.store.catalog import open_results
from capecod.store.layout import MANIFEST, Store, commit
from capecod.store.reading import require_whole, sha256


def approve(store: Store, run_id: str, approved_by: str, reason: str) -> None:
    """Make a run the approved one for its as-of date."""
    if not (approved_by.strip() and reason.strip()):
        raise StoreError("An approval needs a name and a reason. Give --by and --reason.")
    require_unchanged(store, run_id)
    with open_results(store) as db:
        [(failed,)] = db.execute(
            "select count(*) from segment_status where run_id = ? and status = 'failed'", [run_id]
        ).fetchall()
    if failed:
        raise StoreError(
            f"Run {run_id} is partial: {failed} segment(s) failed. Mend them, run "
            f"`capecod rerun {run_id}`, and approve the new run."
        )
    with store.writing() as staging:
        now = datetime.now(UTC).replace(tzinfo=None)
        row = (run_id, now, approved_by, reason, sha256(store.run_folder(run_id) / MANIFEST))
        _write(store, staging, f"{now:%Y%m%dT%H%M%S}-{secrets.token_hex(3)}", [row])


def require_unchanged(store: Store, run_id: str) -> None:
    """The files match their manifest, and the manifest is the one that was approved, if any."""
    require_whole(store, run_id)
    with open_results(store) as db:
        changed = db.execute(
            "from approvals where run_id = ? and manifest_sha256 != ?",
            [run_id, sha256(store.run_folder(run_id) / MANIFEST)],
        ).fetchall()
    if changed:
        raise StoreError(
            f"Run {run_id} has been rewritten since it was approved. "
            f"Restore {store.run_folder(run_id)} from a backup."
        )


def open_approvals(store: Store, staging: Path) -> None:
    """Start with a file of no rows, so that open connections will see the first approval."""
    if not any(store.approvals.glob("*.parquet")):
        _write(store, staging, "none", [])


def _write(store: Store, staging: Path, name: str, rows: list[tuple[object, ...]]) -> None:
    prepared = staging / f"{name}.parquet"
    with connect() as db:
        columns = ", ".join(f"{column.name} {column.type}" for column in APPROVALS.columns)
        db.execute(f"create table approvals ({columns})")
        for row in rows:
            db.execute(f"insert into approvals values ({', '.join('?' * len(row))})", row)
        db.execute(f"copy approvals to {literal(prepared)}")
    store.approvals.mkdir(exist_ok=True)
    commit(prepared, store.approvals / prepared.name)
