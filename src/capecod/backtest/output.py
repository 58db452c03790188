"""The backtest's folder, in which only the files of an earlier backtest are ever replaced."""

import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from capecod.backtest.page import OPENING, page
from capecod.backtest.run import Backtest
from capecod.backtest.tables import DECLARED
from capecod.config.model import Config
from capecod.config.sources import places_in
from capecod.errors import ConfigError
from capecod.store.layout import move

MARK = {b"capecod": b"backtest"}
PAGE = "backtest.html"


def check_output(folder: Path, config: Config) -> None:
    """Refuse a folder that cannot take the tables, before any time is spent on them."""
    sources = {each.source.resolve() for each in places_in(config) if isinstance(each.source, Path)}
    for place in (folder.resolve(), *folder.resolve().parents):
        if place.is_file():
            raise ConfigError(f"{place} is a file. Give --output a folder.")
        if (place / "store.json").is_file() and (place / "runs").is_dir():
            raise ConfigError(f"{place} is a results store. Give --output a folder outside it.")
        if place in sources:
            raise ConfigError(f"A close reads all of {place}. Give --output a folder outside it.")
    _require_ours(folder)


def write_backtest(folder: Path, backtest: Backtest) -> None:
    _require_ours(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=folder) as staging:
            Path(staging, PAGE).write_bytes(page(backtest).encode())
            for name, table in backtest.tables.items():
                with Path(staging, f"{name}.parquet").open("wb") as file:
                    pq.write_table(table.replace_schema_metadata(MARK), file, compression="zstd")
            for path in sorted(Path(staging).iterdir()):
                move(path, folder / path.name)
    except OSError as error:
        raise ConfigError(
            f"Cannot write to {folder}: {error.strerror}. Check its space and permissions, or "
            "give another --output."
        ) from None


def _require_ours(folder: Path) -> None:
    for path in (folder / PAGE, *(folder / f"{table.name}.parquet" for table in DECLARED)):
        if path.exists() and not _is_ours(path):
            raise ConfigError(
                f"{path} is not from a backtest, and would be lost. Move it, or give another "
                "--output."
            )


def _is_ours(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            if path.name == PAGE:
                return file.read(len(OPENING)) == OPENING.encode()
            return MARK.items() <= (pq.read_schema(file).metadata or {}).items()
    except (OSError, pa.ArrowException):
        return False
