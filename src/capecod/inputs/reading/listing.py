"""The files that a source names. Each is read, or named in a finding."""

import bz2
import glob
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, cast
from urllib.parse import unquote

import pyarrow as pa

from capecod.errors import InputError
from capecod.inputs.reading.raw import Finding

KINDS = {
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), "csv"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), "excel"),
    **dict.fromkeys((".duckdb", ".ddb", ".db"), "duckdb"),
}
UNPACK: dict[str, Callable[[Path], Any]] = {
    ".gz": gzip.open,
    ".bz2": bz2.open,
    ".xz": lzma.open,
    ".zst": lambda path: io.BufferedReader(pa.CompressedInputStream(str(path), "zstd")),
}
# What Windows, macOS, Office and Spark leave beside data. None of it holds rows.
CLUTTER = re.compile(
    r"(?i)(eh)?thumbs\.db|desktop\.ini|\.ds_store|\.git(keep|ignore)|(~\$|\._|\.~lock\.).*|.*\.crc"
    r"|_success|_(common_)?metadata|_(started|committed)_\d+"
)


@dataclass(frozen=True)
class File:
    """A file, which may be compressed or be one `member` of a zip archive."""

    path: Path
    member: str = ""

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.member else str(self.path)

    @property
    def is_packed(self) -> bool:
        return bool(self.member) or self.path.suffix.lower() in UNPACK

    @property
    def unpacked(self) -> Path:
        """Where it would be once unpacked."""
        if self.member:
            return self.path.parent / self.member
        return self.path.with_suffix("") if self.is_packed else self.path

    @property
    def kind(self) -> str | None:
        kind = KINDS.get(self.unpacked.suffix.lower())
        return None if self.is_packed and kind != "csv" else kind

    def open(self) -> BinaryIO:
        if not self.member:
            unpack = UNPACK.get(self.path.suffix.lower())
            return unpack(self.path) if unpack else self.path.open("rb")
        with zipfile.ZipFile(self.path) as archive:
            try:
                return cast(BinaryIO, archive.open(self.member))
            except RuntimeError as error:  # a password, or a rare method of compression
                raise InputError(f"Cannot read {self}: {error}. Unpack it first.") from None


@dataclass(frozen=True)
class Listing:
    kind: str
    files: list[File]
    findings: list[Finding]


def list_files(source: Path) -> Listing:
    """A source is a file, a folder or a pattern. Its files must be of one kind."""
    is_folder = source.is_dir()
    paths, passed_over = _paths(source)
    files = [file for path in paths for file in _members(path)]
    if not source.is_file() or len(files) > 1:
        files = [file for file in files if not CLUTTER.fullmatch(file.unpacked.name)]
    skipped = {"not matched or not opened": list(map(File, passed_over))}

    def skip(reason: str, test: Callable[[File], object]) -> None:
        skipped[reason] = list(filter(test, files))
        files[:] = [file for file in files if not test(file)]

    skip("not a kind of file that can be read", lambda file: not file.kind)
    if is_folder:
        skip(
            "hidden by a name that starts with . or _",
            lambda file: any(part[0] in "._" for part in file.path.relative_to(source).parts),
        )
    if any(file.unpacked.suffix.lower() != ".txt" for file in files):
        skip(
            "taken for notes",
            lambda file: (is_folder or file.member) and file.unpacked.suffix.lower() == ".txt",
        )
    plain = [file for file in files if not file.is_packed]
    names = {file.path for file in plain}
    skip("also there unpacked", lambda file: file.is_packed and file.unpacked in names)
    if plain and plain[0].kind != "csv":
        skip("not of the same kind as the rest", lambda file: file.is_packed)
    left_out = [f"{_named(each, source)} ({reason})" for reason, each in skipped.items() if each]
    if not files:
        raise _nothing_at(source, left_out)
    kinds = {file.kind or "": file for file in files}
    if len(kinds) > 1:
        raise InputError(
            f"{source} must be files of one kind, but holds {_named(kinds.values(), source)}. "
            f"Move the odd ones out, or choose with a pattern such as *{files[0].path.suffix}."
        )
    findings = [("warning", "files_skipped", f"{source}: not read: {each}.") for each in left_out]
    return Listing(next(iter(kinds)), files, findings)


def partitions_of(path: Path) -> dict[str, str | None]:
    """The columns that folders such as line=auto give, without the escapes of Spark and Arrow."""
    folders = (part.partition("=") for part in path.parts[:-1])
    return {
        unquote(key): None if value in ("__HIVE_DEFAULT_PARTITION__", "NULL") else unquote(value)
        for key, is_set, value in folders
        if key and is_set
    }


def _paths(source: Path) -> tuple[list[Path], list[Path]]:
    """The files found, and whatever else might have been meant."""
    if source.is_file():
        return [source], []
    if source.is_dir():
        found = sorted(source.rglob("*"))
        others = [
            path
            for path in found
            if not path.is_file() and (path.is_symlink() or not os.access(path, os.R_OK | os.X_OK))
        ]
        return [path for path in found if path.is_file()], others
    # Folders that exist are taken as written, so a bracket in their names is no pattern.
    root = next(parent for parent in source.parents if parent.is_dir())
    pattern = str(source.relative_to(root))

    def matching(pattern: str) -> set[Path]:
        return {root / name for name in glob.glob(pattern, root_dir=root, recursive=True)}  # noqa: PTH207

    found = sorted(matching(pattern))
    files = [path for path in found if path.is_file()]
    stem = pattern.removesuffix(source.suffix)
    near = [stem + source.suffix.upper(), *(pattern + suffix for suffix in (*UNPACK, ".zip"))]
    seen = {each for path in files for each in (path, *path.parents)}
    return files, sorted(set(found).union(*map(matching, near)) - seen)


def _members(path: Path) -> Iterator[File]:
    if path.suffix.lower() != ".zip":
        yield File(path)
        return
    try:
        with zipfile.ZipFile(path) as archive:
            names = sorted(name for name in archive.namelist() if not name.endswith("/"))
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"Cannot read {path}: {error}. Export it again.") from None
    yield from (File(path, name) for name in names or [""])


def _named(files: Iterable[File], source: Path) -> str:
    folder = source if source.is_dir() else source.parent
    return ", ".join(str(file).removeprefix(f"{folder}{os.sep}") for file in files)


def _nothing_at(source: Path, left_out: list[str]) -> InputError:
    if left_out:
        return InputError(
            f"No data file found at {source}, only {'; '.join(left_out)}. A file must end in one "
            f"of {', '.join(KINDS)}. Only CSV may be compressed, as .zip, {', '.join(UNPACK)}."
        )
    # In TOML's double quotes, the \t of data\triangles.csv is a tab.
    hint = "" if str(source).isprintable() else " Put a path with backslashes in single quotes."
    return InputError(
        f"No data file found at {source}. Correct 'source' in the config: "
        f"it is relative to the config's own folder.{hint}"
    )
