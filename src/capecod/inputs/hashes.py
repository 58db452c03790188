"""Hashes of the data that were read. A file that changes meanwhile is read again."""

import errno
import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from capecod.config.model import Config
from capecod.config.sources import places_in
from capecod.errors import InputError, SourceBusy
from capecod.inputs.reading.listing import list_files
from capecod.inputs.reading.raw import types_of
from capecod.sql import Connection, identifier

Stamps = dict[Path, list[tuple[int, ...]]]


def file_hashes(paths: Iterable[Path]) -> dict[str, str]:
    hashes = {}
    for path in paths:
        try:
            with path.open("rb") as file:
                hashes[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return hashes


def rows_hash(db: Connection, rows: str) -> str:
    """A database gives its rows in any order, so their own hashes are added up."""
    names = list(types_of(db, f"from ({rows})"))
    cells = ", ".join(f"{identifier(name)}::varchar" for name in names)
    sums = ", ".join(f"sum(('0x' || substr(digest, {at}, 16))::ubigint)" for at in (1, 17, 33, 49))
    [totals] = db.sql(
        f"select count(*), {sums} from (select sha256([{cells}]::varchar) as digest from ({rows}))"
    ).fetchall()
    return hashlib.sha256(repr((names, totals)).encode()).hexdigest()


def with_log(path: Path) -> list[Path]:
    """A file, and the write-ahead log in which DuckDB may hold its newest rows."""
    log = path.with_name(f"{path.name}.wal")
    return [path, log] if log.is_file() else [path]


def files_of(config: Config, but: Iterable[str] = ()) -> list[Path]:
    """The local files of every source, except those of some sections."""
    paths = []
    for name, section in config:
        for place in () if name in but else places_in(section):
            if isinstance(place.source, Path):
                with suppress(InputError, OSError):  # reading it will say what is wrong
                    listed = list_files(place.source).files
                    paths += [each for file in listed for each in with_log(file.path)]
    return paths


def stamps_of(paths: Iterable[Path]) -> Stamps:
    """What a write, a swap or a swap back changes, even if it keeps the size and the date."""
    stamps: Stamps = {}
    for path in paths:
        if _is_locked(path):
            raise SourceBusy(
                f"{path} is locked by another program. Run again once it has finished."
            )
        with suppress(OSError):
            stamps[path] = [
                (each.st_ino, each.st_size, each.st_mtime_ns, each.st_ctime_ns)
                for each in (path.stat(), path.lstat())
            ]
    return stamps


@contextmanager
def unchanged(stamps: Callable[[], Stamps]) -> Iterator[None]:
    """A change or a lock outranks any other error, which it may well have caused."""
    before = stamps()

    def check() -> None:
        after = stamps()
        for path in sorted(before.keys() | after.keys()):
            if before.get(path) != after.get(path):
                raise SourceBusy(f"{path} changed while it was read. Run again.") from None

    try:
        yield
    except Exception:
        check()
        raise
    check()


def _is_locked(path: Path) -> bool:
    """The system is asked, since the wording of its errors depends on its language."""
    try:
        with path.open("rb") as file:
            if sys.platform != "win32":
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        # Windows refuses to open a file that is in use, though its rights allow it.
        return error.errno in (errno.EAGAIN, errno.EACCES) and os.access(path, os.R_OK)
    return False
