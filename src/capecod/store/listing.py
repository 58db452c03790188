"""The runs of a store side by side, the damaged ones without figures."""

from typing import Any

from capecod.errors import StoreError
from capecod.sql import script
from capecod.store.catalog import FIGURES, open_results, refresh
from capecod.store.layout import Store
from capecod.store.reading import damage, damage_report
from capecod.store.verifying import lost_files, sign_off_damage


def list_runs(store: Store) -> tuple[list[str], list[tuple[Any, ...]], list[str]]:
    """The columns, the rows, and the damage that was met."""
    index = refresh(store)
    damaged = lost_files(store, index)
    for run in index.kept:
        if run.run_id not in damaged and (found := damage(store, run.run_id, ["runs", *FIGURES])):
            damaged[run.run_id] = damage_report(store, run.run_id, found)
    problems = [*damaged.values(), *sign_off_damage(store, index)]
    whole = [run.run_id for run in index.kept if run.run_id not in damaged]
    if not whole:
        raise StoreError("\n".join(problems))
    with open_results(store, whole) as db:
        listed = db.sql(script("summaries/runs"))
        return listed.columns, listed.fetchall(), problems
