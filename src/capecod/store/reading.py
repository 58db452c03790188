"""Find a run, and check its files against their recorded hashes."""

import json
import logging
import os
from collections.abc import Collection

from capecod.errors import StoreError
from capecod.store.catalog import refresh
from capecod.store.layout import MANIFEST, Store, sha256


def find_run(store: Store, run: str) -> str:
    """The id of the run that a user names: `latest`, an as-of date, an id, or the start of one."""
    index = refresh(store)
    if run == "latest":
        latest, newest = index.kept[-1], max(index.newest, default=None)
        if latest.as_of != newest:
            logging.getLogger("capecod").warning(
                f"Warning: `latest` is the run published last, {latest.run_id}, as of "
                f"{latest.as_of}. The newest close is as of {newest}. Give a date to be sure."
            )
        return latest.run_id
    if run in index.newest:
        return index.newest[run].run_id
    matches = [each.run_id for each in index.kept if run and each.run_id.startswith(run)]
    if len(matches) == 1 or run in matches:
        return min(matches, key=len)
    if run in index.runs:
        raise StoreError(f"Run {run} was pruned on {index.runs[run].pruned_at:.10}.")
    problem = f"{len(matches)} runs that start" if matches else "no run"
    raise StoreError(
        f"{store.folder} has {problem} '{run}'. "
        "Give an as-of date or an id from `capecod runs`, or `latest`."
    )


def damage(
    store: Store, run_id: str, tables: Collection[str] | None = None, quick: bool = False
) -> list[str]:
    """Each way in which a run's files, or those of some tables, differ from what was published.

    A quick check looks only for files that are missing or added. The run's own manifest says
    what it should hold, since other releases write other tables.
    """
    folder = store.run_folder(run_id)
    try:
        present = set(os.listdir(folder))  # noqa: PTH208
    except FileNotFoundError:
        return ["its folder is missing"]
    except OSError as error:
        return [f"its folder cannot be read ({error.strerror})"]
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        recorded, published_as = dict(manifest["sha256"]), manifest["run_id"]
    except (OSError, ValueError, KeyError, TypeError):
        return [f"{MANIFEST} is missing or unreadable"]
    names = recorded.keys() | {n for n in present if n.endswith(".parquet") and n[0] != "."}
    if tables is not None:
        names &= {f"{table}.parquet" for table in tables}
    problems = []
    for name in sorted(names):
        try:
            if name not in present:
                problems.append(f"{name} is missing")
            elif name not in recorded:
                problems.append(f"{name} was not part of the run")
            elif not quick and sha256(folder / name) != recorded[name]:
                problems.append(f"{name} has changed")
        except OSError as error:
            problems.append(f"{name} cannot be read ({error.strerror})")
    if published_as != run_id:
        problems.append(f"the folder holds run {published_as}")
    return problems


def damage_report(store: Store, run_id: str, problems: Collection[str]) -> str:
    return (
        f"Run {run_id} is not as it was published: {'; '.join(problems)}. "
        f"Restore {store.run_folder(run_id)} from a backup, or mend its permissions."
    )


def require_whole(store: Store, run_id: str, tables: Collection[str] | None = None) -> None:
    if problems := damage(store, run_id, tables):
        raise StoreError(damage_report(store, run_id, problems))
