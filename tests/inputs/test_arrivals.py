"""However the rows arrive, each is counted once or the user is told."""

import bz2
import gzip
import lzma
import random
import zipfile
from datetime import date

import duckdb
import pandas as pd
import pyarrow as pa
import pytest

import capecod
from capecod import CapecodError
from capecod.close.check import check_inputs
from capecod.config.loading import parse_config
from capecod.inputs.extract import extract
from capecod.inputs.reading.frames import held
from capecod.inputs.staging import stage_book
from capecod.sql import workspace

AS_OF = date(2025, 12, 31)
HEAD = "origin,valuation,paid,premium\n"
OLD, NEW = HEAD + "2024,2024,1,9\n", HEAD + "2024,2025,20,9\n"
FRAME = pd.DataFrame({"origin": [2024], "valuation": [2024], "paid": [1.0], "premium": [9]})


@pytest.fixture
def read(tmp_path):
    def read(files, select="sum(paid)", development="year", frame=None, **settings):
        for name, content in files.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, pd.DataFrame):
                content.to_parquet(path)
            else:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = next(iter(files), "none").split("/")[0]
        config = {
            "losses": {"source": source, "amounts": "incremental", **settings},
            "premiums": {"amounts": "incremental"},
            "calendar": {"origin": "year", "development": development},
        }
        frames = {} if frame is None else {"losses": held(frame)}
        with workspace() as db:
            losses = stage_book(db, parse_config(config, tmp_path), AS_OF, frames)["losses"]
            rows = losses.run(db, f"select {select} from loss_rows order by all")
        assert losses.fingerprints()
        read.warnings = " ".join(text for level, _, text in losses.findings if level == "warning")
        return [" ".join(map(str, row)) for row in rows]

    return read


def test_a_folder_of_every_compression_and_clutter(read, tmp_path):
    packers = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
    packers["zst"] = lambda data: pa.compress(data, "zstd", asbytes=True)
    files = {
        f"in/{suffix}.csv.{suffix}": pack(f"{HEAD}2024,2024,{2**at},9".encode())
        for at, (suffix, pack) in enumerate(packers.items(), 1)
    }
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/more.zip", "w") as archive:
        archive.writestr("new.csv", NEW)
    assert read(files | {"in/a.csv": OLD, "in/Thumbs.db": "x", "in/_SUCCESS": ""}) == ["51.0"]
    assert not read.warnings


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("b.txt", NEW),
        ("_b.csv", NEW),
        ("b.json", "{}"),
        ("a.csv.gz", gzip.compress(NEW.encode(), mtime=0)),
        ("a (1).csv", OLD.replace("\n", "\r\n")),
    ],
    ids=range(5),
)
def test_a_file_left_out_is_named(read, name, content):
    assert read({"in/a.csv": OLD, f"in/{name}": content}) == ["1.0"]
    assert name in read.warnings


def test_a_pattern_names_what_it_just_misses(read):
    assert read({"a.csv": OLD, "b.csv.gz": gzip.compress(NEW.encode())}, source="*.csv") == ["1.0"]
    assert "b.csv.gz" in read.warnings


def test_parquet_copies_are_read_once_unless_their_line_differs(read):
    places = "line=a/batch=1", "line=a/batch=2", "line=b/batch=1"
    assert read({f"in/{place}/x.parquet": FRAME for place in places}) == ["2.0"]
    assert "batch=2" in read.warnings


def test_parquet_files_whose_columns_differ(read):
    assert read({"in/a.parquet": FRAME, "in/b.parquet": FRAME.assign(reported=3)}) == ["2.0"]
    assert "a.parquet: no column 'reported'" in read.warnings
    with pytest.raises(CapecodError, match=r"c\.parquet has no column 'paid'.*'amount'"):
        read({"in/c.parquet": FRAME.rename(columns={"paid": "amount"})})


@pytest.mark.parametrize(("name", "content"), [("x.csv", OLD), ("x.parquet", FRAME)], ids=range(2))
def test_folders_give_only_the_columns_that_a_file_lacks(read, name, content):
    files = {f"in/line=Fire%2FTheft/valuation=2025-12-31/{name}": content}
    assert read(files, "line, valuation") == ["Fire/Theft 2024-12-31"]


def test_a_repeated_column_is_refused(read, tmp_path):
    table = pa.table(FRAME).append_column("paid", pa.array([5.0]))
    pa.parquet.write_table(table, tmp_path / "x.parquet")
    with duckdb.connect(tmp_path / "x.duckdb") as db:
        db.from_df(FRAME).create("cells")
    query = {"source": "x.duckdb", "query": "select *, 5 as paid from cells"}
    for settings in ({"source": "x.parquet"}, query, {"frame": table}):
        with pytest.raises(CapecodError, match="2 columns 'paid'"):
            read({}, **settings)


def test_a_stray_quote_is_refused_and_a_long_note_is_not(read):
    text = HEAD.replace("\n", ",note\n") + "2024,2024,1,9,{}\n2024,2025,2,9,b\n"
    assert read({"x.csv": text.format('"Hail,\nroof, car, shed, fence, gate"')}) == ["3.0"]
    with pytest.raises(CapecodError, match="row 2 opens a quote"):
        read({"x.csv": text.format('"Hail')})


def test_paths(read):
    assert read({"in/a.csv": OLD}, source="in\\a.csv") == read({"~a.csv": OLD}) == ["1.0"]


@pytest.mark.slow
def test_time_zone_dates_every_kind_of_timestamp(read):
    stamped = FRAME.assign(valuation=pd.Timestamp("2025-01-01T01:00Z"))
    texts = "2025-01-01T01:00:00Z", "2025-01-01 10:29:00+05:30", "1/1/2025 12:30 AM UTC"
    arrivals = [{"files": {"x.csv": f"{HEAD}2024,{text},1,9"}} for text in texts]
    arrivals += [{"files": {"x.parquet": stamped}}]
    arrivals += [{"files": {}, "frame": each} for each in (stamped, pa.table(stamped))]
    for each in arrivals:
        assert read(select="valuation", time_zone="America/New_York", **each) == ["2024-12-31"]
    assert read(select="valuation", **arrivals[0]) == ["2025-01-01"]
    assert "time_zone" in read.warnings


def test_pandas_periods(read):
    frame = FRAME.assign(origin=pd.Period("2024", "Y"), valuation=pd.Period("2025Q1", "Q-JUN"))
    for each in ({"files": {"x.parquet": frame}}, {"files": {}, "frame": pa.table(frame)}):
        assert read(select="origin, valuation", **each) == ["2024-01-01 2024-09-30"]


STARTING, ENDING = ({"valuation_labels": each} for each in ("starting", "ending"))


@pytest.mark.parametrize(
    ("rows", "settings", "advice"),
    [
        ("1,1 1,2", {"first_origin": 2024}, "first_origin"),
        ("0,0 0,1", {"first_origin": "2024Q1"}, "first_origin"),
        ("2024,2024-01 2024,2024-04", STARTING, "valuation_labels"),
        ("2024,2024-01-01 2024,2024-04-01", STARTING, "valuation_labels"),
        ("2024,2024.0 2024,2024.25", STARTING, "valuation_labels"),
        ("2024,2024.25 2024,2024.5", ENDING, "valuation_labels"),
    ],
)
def test_a_refusal_names_the_setting_that_dates_the_rows(read, rows, settings, advice):
    files = {"x.csv": HEAD + "".join(f"{row},1,9\n" for row in rows.split())}
    given = {"select": "origin, valuation", "development": "quarter", "amounts": "cumulative"}
    with pytest.raises(CapecodError, match=advice):
        read(files, **given)
    assert read(files, **given, **settings) == ["2024-01-01 2024-03-31", "2024-01-01 2024-06-30"]


@pytest.mark.parametrize(("part", "value"), [("Qtr", 2), ("Month", 4), ("P", "Q2"), ("P", "Apr")])
def test_a_year_and_its_part(read, part, value):
    frame = FRAME.rename(columns={"origin": "Year"}).assign(**{part: value})
    for each in ({"files": {"x.csv": frame.to_csv(index=False)}}, {"files": {}, "frame": frame}):
        assert read(select="origin", columns={"origin": ["Year", part]}, **each) == ["2024-04-01"]


def test_full_width_ages(read):
    text = "origin,age,paid,premium\n２０２４,１２,１,9\n2024,２４,2,9"
    assert read({"x.csv": text}, "valuation, paid") == ["2024-12-31 1.0", "2025-12-31 2.0"]


@pytest.mark.parametrize(
    ("row", "advice"),
    [
        ("Q1,2024,1,9", "part of a year"),
        ("2024,2024,5k,9", "thousands"),
        ("2024,2024,5%,9", "ratio"),
    ],
)
def test_a_refusal_says_what_the_value_seems_to_be(read, row, advice):
    with pytest.raises(CapecodError, match=advice):
        read({"x.csv": OLD + row}, "origin, paid")


@pytest.mark.slow
def test_a_chainladder_triangle(read):
    cl = pytest.importorskip("chainladder")
    book = cl.load_sample("clrd")
    book = book[book["GRNAME"] == "Allstate Ins Co Grp"]
    book = book[book["LOB"].isin(["ppauto", "wkcomp"])]
    columns = {"paid": "CumPaidLoss", "premium": "EarnedPremNet"}
    config = {
        "losses": {"amounts": "cumulative", "columns": columns},
        "calendar": {"origin": "year", "development": "year"},
    }
    cells = capecod.estimate(config, "1997-12-31", losses=book)["triangles"]
    latest = cells[cells.valuation == "1997-12-31"].groupby("line", observed=True).paid.sum()
    assert latest.tolist() == book["CumPaidLoss"].latest_diagonal.values.sum((1, 2, 3)).tolist()
    assert set(cells.segment) == {"Allstate Ins Co Grp"}
    moves = book.cum_to_incr().dev_to_val().set_backend("sparse")
    assert read({}, frame=moves, columns=columns) == [str(latest.sum())]
    with pytest.raises(CapecodError, match='Set amounts = "incremental"'):
        capecod.estimate(config, "1997-12-31", losses=moves)


def test_a_stream_that_can_be_read_only_once(read):
    assert read({}, frame=pa.table(FRAME).to_reader()) == ["1.0"]


def spoil(rows, change, draw):
    row, column = draw.randrange(1, len(rows)), draw.randrange(len(rows[0]))
    if change == "drop":
        del rows[row]
    elif change == "repeat":
        rows.append(rows[row])
    elif change == "misquote":
        rows[row][column] = '"' + rows[row][column]
    elif change == "rename":
        rows[0][column] += "_2"
    else:
        for at, cells in enumerate(rows):
            cells.append(str(at) if at else cells[column])


@pytest.mark.slow
@pytest.mark.parametrize("change", ["drop", "repeat", "misquote", "rename", "repeat column"])
def test_one_change_leaves_the_totals_right_or_the_user_told(tmp_path, change):
    def totals(rows):
        (tmp_path / "x.csv").write_text("\n".join(map(",".join, rows)))
        tables = extract(parse_config(config, tmp_path), AS_OF).tables
        cells = tables["triangles"].to_pandas()
        told = bool(check_inputs(parse_config(config, tmp_path), AS_OF).findings)
        return cells[cells.valuation.astype(str) == str(AS_OF)].paid.sum(), told

    def valid():
        return [["line", "origin", "valuation", "paid", "premium", "note"]] + [
            [line, str(origin), str(year), str(size * (year - origin + 2)), "1000", "seen"]
            for line, size in (("auto", 100), ("home", 70))
            for origin in range(2022, 2026)
            for year in range(origin, 2026)
        ]

    config = {
        "losses": {"source": "x.csv", "amounts": "cumulative"},
        "calendar": {"origin": "year", "development": "year"},
    }
    right = 170 * (5 + 4 + 3 + 2)
    assert totals(valid()) == (right, False)
    for seed in range(8):
        rows = valid()
        spoil(rows, change, random.Random(seed))
        try:
            total, told = totals(rows)
        except CapecodError:
            continue
        assert told or total == right, f"seed {seed}"
