"""Where things are in a store, and which format it has."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from capecod.errors import StoreError

FORMAT = 1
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
        self._check_format()

    def _check_format(self) -> None:
        if self.folder.is_file():
            raise StoreError(f"{self.folder} is a file. Give --store the folder of the store.")
        try:
            found = int(json.loads(self.marker.read_bytes())["format"])
        except FileNotFoundError:
            if self.catalog.exists() and not self.run_ids():
                raise StoreError(
                    f"{self.catalog} does not belong to a capecod store. Choose another --store."
                ) from None
            return
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise StoreError(
                f"Cannot read the store's format from {self.marker} ({error}). "
                "Restore that file, or choose another --store."
            ) from None
        if found > FORMAT:
            raise StoreError(
                f"{self.folder} has store format {found}, and this capecod knows formats up to "
                f"{FORMAT}. Upgrade capecod to use it."
            )

    def run_ids(self) -> list[str]:
        names = os.listdir(self.runs) if self.runs.is_dir() else []  # noqa: PTH208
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
                    if not self.marker.exists():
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


def commit(prepared: Path, target: Path) -> None:
    """Move a file or folder into place in one step, once all of it is on the disk."""
    for path in (*prepared.rglob("*"), prepared):
        _flush(path)
    prepared.replace(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    if os.name == "nt" and path.is_dir():
        return  # Windows cannot open a folder
    handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
