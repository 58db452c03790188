"""Remove superseded drafts. The index keeps a note of each."""

from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime

import duckdb

from capecod.errors import StoreError
from capecod.store.approvals import require_no_strays
from capecod.store.catalog import mend_catalog
from capecod.store.index import Index, read_index
from capecod.store.layout import FORMAT, Store, commit, move
from capecod.store.reading import damage


def plan_pruning(store: Store, index: Index, named: Collection[str] = ()) -> dict[str, str | None]:
    """Why each run is kept, or None if it goes: the named drafts, or else the superseded ones."""
    require_no_strays(store, index)
    runs = {run.run_id: run for run in index.kept}
    kept = {each.run_id: "was approved" for each in index.sign_offs}
    if named:
        kept = {run_id: "not named" for run_id in runs if run_id not in named} | kept
    else:
        newest = index.newest
        damaged = {as_of for as_of, run in newest.items() if damage(store, run.run_id)}
        for run in runs.values():
            if not run.as_of or run == newest[run.as_of]:
                kept.setdefault(run.run_id, "newest of its date")
            elif run.as_of in damaged:
                kept.setdefault(run.run_id, "the newest of its date is damaged")
    waiting = list(kept)
    while waiting:
        if not (needing := runs.get(waiting.pop())):
            continue
        needed = [needing.parent_run_id, needing.prior_run_id]
        if not needing.status:  # its record is unreadable, so it may need any run up to its date
            needed = [r.run_id for r in runs.values() if (r.as_of or "") <= (needing.as_of or "")]
        for run_id in needed:
            if run_id and run_id not in kept:
                kept[run_id] = f"needed by {needing.run_id}"
                waiting.append(run_id)
    for run_id in named:
        if run_id in kept:
            raise StoreError(f"Run {run_id} cannot be pruned: {kept[run_id]}.")
    return {run_id: kept.get(run_id) for run_id in runs}


def prune(store: Store, plan: dict[str, str | None], named: Collection[str] = ()) -> None:
    """Carry out a plan, if it still holds."""
    with store.writing() as staging:
        index = read_index(store)
        if plan_pruning(store, index, named) != plan:
            raise StoreError("The store has changed since the plan was made. Run prune again.")
        now = datetime.now(UTC).replace(tzinfo=None).isoformat(" ", "seconds")
        going = [run_id for run_id, why_kept in plan.items() if not why_kept]
        for run_id in going:
            index.runs[run_id] = index.runs[run_id]._replace(pruned_at=now)
        # Noted first: after a crash, a folder that is still there is simply taken in again.
        index.format = FORMAT
        commit(index.stage(staging), store.marker)
        for run_id in reversed(going):  # each before the runs that it builds on
            if store.run_folder(run_id).exists():
                move(store.run_folder(run_id), staging / run_id)
        with suppress(OSError, duckdb.Error):  # the next command tries the catalog again
            mend_catalog(store, staging)
