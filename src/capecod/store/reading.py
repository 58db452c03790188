"""Find a run, and check its files against their recorded hashes."""

import hashlib
import json
from pathlib import Path

from capecod.errors import StoreError
from capecod.store.catalog import open_results
from capecod.store.layout import MANIFEST, Store


def find_run(store: Store, run: str) -> str:
    """The id of the run that a user names: `latest`, an id, or the start of one."""
    matches = [run_id for run_id in store.run_ids() if run and run_id.startswith(run)]
    if len(matches) == 1:
        return matches[0]
    with open_results(store) as db:
        if run == "latest":
            return db.sql("select arg_max(run_id, created_at) from runs").fetchall()[0][0]
    problem = f"{len(matches)} runs that start" if matches else "no run"
    raise StoreError(
        f"{store.folder} has {problem} '{run}'. Give `latest`, or an id from `capecod runs`."
    )


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def damage(store: Store, run_id: str) -> list[str]:
    """Each way in which a run's files differ from those that were published."""
    folder = store.run_folder(run_id)
    if not folder.is_dir():
        return ["it is not in the store"]
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        recorded, published_as = dict(manifest["sha256"]), manifest["run_id"]
    except (OSError, ValueError, KeyError, TypeError):
        return [f"{MANIFEST} is missing or unreadable"]
    present = {path.name: sha256(path) for path in folder.iterdir() if path.is_file()}
    problems = [
        f"{name} {'has changed' if name in present else 'is missing'}"
        for name in recorded
        if present.get(name) != recorded[name]
    ]
    added = sorted(name for name in present.keys() - recorded.keys() if name.endswith(".parquet"))
    problems += [f"{name} was not part of the run" for name in added]
    if published_as != run_id:
        problems.append(f"the folder holds run {published_as}")
    return problems


def require_whole(store: Store, run_id: str) -> None:
    if problems := damage(store, run_id):
        raise StoreError(
            f"Run {run_id} is not as it was published: {'; '.join(problems)}. "
            f"Restore {store.run_folder(run_id)} from a backup."
        )
