"""The recorded hash is that of the data that were read."""

import hashlib
import subprocess
import sys
from datetime import date

import duckdb
import pytest
from books import AS_OF, edit

from capecod.config.loading import load_config
from capecod.errors import SourceBusy
from capecod.inputs import extract as extracting
from capecod.inputs.extract import extract

END = date.fromisoformat(AS_OF)


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def paid(extracted):
    return extracted.tables["triangles"]["paid"].to_numpy().sum()


@pytest.mark.parametrize("step", ["_place_losses", "_check_size"])
@pytest.mark.parametrize("put_back", [False, True])
def test_a_source_replaced_during_the_extract(config, book, monkeypatch, step, put_back):
    source, other, kept = (config.with_name(f"{name}.parquet") for name in ("losses", "b", "kept"))
    book.losses.assign(paid=book.losses.paid / 2).to_parquet(other)
    real = getattr(extracting, step)

    def replacing(*arguments):
        source.replace(kept)
        other.replace(source)
        real(*arguments)
        if put_back:
            kept.replace(source)

    with (
        monkeypatch.context() as patch,
        pytest.raises(SourceBusy, match="changed while it was read"),
    ):
        patch.setattr(extracting, step, replacing)
        extract(load_config(config), END)
    again = extract(load_config(config), END)
    assert again.fingerprints[str(source)] == sha256(source)
    assert paid(again) == pytest.approx(book.losses.paid.sum() / (1 if put_back else 2))


@pytest.mark.slow
def test_a_view_reads_the_files_beside_its_database_and_records_them(config, book, monkeypatch):
    folder, elsewhere = config.parent, config.parent / "elsewhere"
    monkeypatch.chdir(folder)
    with duckdb.connect("book.duckdb") as db:
        db.execute("create view losses as from 'losses.parquet'")
    edit(config, 'source = "losses.parquet"', 'source = "book.duckdb"\ntable = "losses"')
    elsewhere.mkdir()
    book.losses.assign(paid=1.0).to_parquet(elsewhere / "losses.parquet")
    monkeypatch.chdir(elsewhere)
    extracted = extract(load_config(config), END)
    assert paid(extracted) == pytest.approx(book.losses.paid.sum())
    files = (folder / name for name in ("book.duckdb", "losses.parquet", "premiums.parquet"))
    assert extracted.fingerprints == {str(file): sha256(file) for file in files}


def test_a_lock_is_found_by_asking_the_system(config):
    hold = "import fcntl, sys\n"
    hold += "fcntl.lockf(f := open(sys.argv[1], 'r+b'), fcntl.LOCK_EX); input('\\n')"
    command = [sys.executable, "-uc", hold, config.with_name("losses.parquet")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        try:
            with pytest.raises(SourceBusy, match="locked by another program"):
                extract(load_config(config), END)
        finally:
            holder.communicate(b"\n")
