"""Where things are in a store, and which format it has."""

import hashlib
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from capecod.errors import StoreError

FORMAT = 2
RUN_PREFIX = "run_id="
MANIFEST = "manifest.json"


class Store:
    """A folder of immutable runs. A newer format than ours is refused on sight."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser().resolve()
        self.runs = self.folder / "runs"
        self.approvals = self.folder / "approvals"
        self.catalog = self.folder / "results.duckdb"
        self.marker = self.folder / "store.json"
        if os.path.isfile(self.folder):  # noqa: PTH113
            raise StoreError(f"{self.folder} is a file. Give --store the folder of the store.")
        self.read_marker()

    def read_marker(self) -> dict[str, Any]:
        """What store.json holds: the format, and from format 2 the index."""
        # Looked for first, since a close that is under way writes the marker before either.
        in_use = self.run_ids() or names_in(self.approvals)
        has_catalog = self.catalog.name in names_in(self.folder)
        try:
            stored = json.loads(self.marker.read_bytes())
            found = stored["format"] = int(stored["format"])
        except FileNotFoundError:
            if in_use:
                raise self.lost_marker("it is missing") from None
            if has_catalog:
                raise StoreError(
                    f"{self.catalog} does not belong to a capecod store. Choose another --store."
                ) from None
            return {"format": FORMAT}
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise self.lost_marker(error) from None
        if found > FORMAT:
            raise StoreError(
                f"{self.folder} has store format {found}, and this capecod knows formats up to "
                f"{FORMAT}. Upgrade capecod to use it."
            )
        return stored

    def lost_marker(self, cause: object) -> StoreError:
        return StoreError(
            f"Cannot read the store's format and index from {self.marker} ({cause}). Restore that "
            f'file. Without a backup, write {{"format": {FORMAT}}} in it: what the store now holds '
            "is then listed afresh, so check that its last approvals are there."
        )

    def run_ids(self) -> list[str]:
        """Of the folders that are there. The index says which should be."""
        names = names_in(self.runs)
        return sorted(
            name.removeprefix(RUN_PREFIX) for name in names if name.startswith(RUN_PREFIX)
        )

    def run_folder(self, run_id: str) -> Path:
        return self.runs / f"{RUN_PREFIX}{run_id}"

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Take the store's one write lock, and give an empty folder to prepare files in.

        The lock dies with its process, so whatever the folder still holds is a dead run's.
        """
        from filelock import FileLock  # slow to import, and queries do not need it

        staging = self.folder / ".staging"
        try:
            self.runs.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / ".lock"):
                shutil.rmtree(staging, ignore_errors=True)
                staging.mkdir()
                try:
                    if not (self.marker.exists() or self.run_ids()):
                        (staging / self.marker.name).write_text(json.dumps({"format": FORMAT}))
                        commit(staging / self.marker.name, self.marker)
                    yield staging
                finally:
                    shutil.rmtree(staging, ignore_errors=True)
        except (OSError, duckdb.IOException) as error:
            raise StoreError(
                f"Cannot write to the store {self.folder}: {error}. "
                "Earlier runs are untouched. Check the folder's space and permissions."
            ) from None


def names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise StoreError(
            f"Cannot read {folder}: {error.strerror}. Check its permissions."
        ) from None


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def commit(prepared: Path, target: Path) -> None:
    """Move a file or folder into place in one step, once all of it is on the disk."""
    for path in (*prepared.rglob("*"), prepared):
        _flush(path)
    move(prepared, target)
    _flush(target.parent)


def move(path: Path, target: Path) -> None:
    """Windows refuses while either is open, as it is for a moment in a reader or a virus scan."""
    for wait in (0.05, 0.2, 0.5, 1, 2, 4) if sys.platform == "win32" else ():
        try:
            path.replace(target)
            return
        except PermissionError:
            time.sleep(wait)
    path.replace(target)


def _flush(path: Path) -> None:
    if sys.platform == "win32" and path.is_dir():
        return  # Windows cannot open a folder
    handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
