"""Check a whole store against its index. Whatever else its folder holds is left alone."""

import json
from collections.abc import Iterator

from capecod.errors import StoreError
from capecod.store.approvals import require_as_approved, require_no_strays, sign_off_fault
from capecod.store.index import Index, listed, read_record
from capecod.store.layout import Store
from capecod.store.reading import damage, damage_report, require_whole


def store_damage(store: Store, index: Index) -> Iterator[str]:
    """Everything that is missing or has changed."""
    yield from run_damage(store, index)
    yield from sign_off_damage(store, index)
    if index.is_saved and store.read_marker() != json.loads(index.as_json()):
        yield f"{store.marker} has been edited. Restore it from a backup."


def run_damage(store: Store, index: Index) -> Iterator[str]:
    kept = {run.run_id: run for run in index.kept}
    for run_id, run in kept.items():
        try:
            require_whole(store, run_id)
            require_as_approved(store, index, run_id)
        except StoreError as error:
            yield str(error)
            continue
        if listed(read_record(store, run_id) or {}) != run:
            yield f"Run {run_id} is not as {store.marker} lists it."
    needed = {each.run_id: "was approved" for each in index.sign_offs}
    for run in kept.values():
        for run_id in filter(None, (run.parent_run_id, run.prior_run_id)):
            needed.setdefault(run_id, f"run {run.run_id} builds on")
    for run_id in sorted(needed.keys() - kept.keys()):
        yield f"Run {run_id}, which {needed[run_id]}, is missing. Restore it from a backup."


def sign_off_damage(store: Store, index: Index) -> Iterator[str]:
    for sign_off, before in zip(index.sign_offs, index.chain, strict=False):
        if fault := sign_off_fault(store, index, sign_off):
            yield f"{fault}. Restore it from a backup."
        elif sign_off.previous_sha256 not in (None, before):
            yield f"A sign-off before {store.approvals / sign_off.file} is missing or has changed."
    try:
        require_no_strays(store, index)
    except StoreError as error:
        yield str(error)


def lost_files(store: Store, index: Index) -> dict[str, str]:
    """By run, found without reading the tables. A query would just leave out their rows."""
    found = {run.run_id: damage(store, run.run_id, quick=True) for run in index.kept}
    return {run: damage_report(store, run, problems) for run, problems in found.items() if problems}
