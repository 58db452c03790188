"""Every example in the manual and the README, run as it is written."""

import re
import shutil

import pytest
from books import SMALL, close_here, query, with_conflict, write_book
from manual import (
    FENCE,
    NOT_RUN,
    PAGES,
    ROOT,
    Reader,
    assert_shown,
    blocks_of,
    commands_in,
    text_of,
)
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from capecod.data import SAMPLE_CONFIG
from capecod.data.simulate import simulate

FIRST_CLOSE = "docs/guide/first-close.md"
BY_HAND = "docs/guide/by-hand.md"
COMING_FROM = "docs/guide/coming-from.md"
QUARTER = "docs/quarter.md"
WHOLE_BOOK = "docs/whole-book.md"
WITH_OWN_TEST = FIRST_CLOSE, BY_HAND, COMING_FROM, QUARTER, WHOLE_BOOK
SIGNATURES = "docs/api.md"  # its blocks come from the code, and are no examples
FIGURE = r"\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+\.\d{2,}"


@pytest.fixture
def reader(tmp_path, request):
    return Reader(tmp_path, lambda: request.getfixturevalue("prefect_server"))


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """The files that the pages speak of: a small book, two closes of it and an export."""
    folder, book = tmp_path_factory.mktemp("desk"), simulate(SMALL, origins=8, months=12)
    config = write_book(folder, book.losses, book.premiums)
    for as_of in ("2024-12-31", "2025-12-31"):
        close_here(config, folder / "results", as_of)
    book.premiums.to_csv(folder / "premiums.csv", index=False)
    book.losses.to_excel(folder / "losses.xlsx", index=False, engine="xlsxwriter")
    shutil.copytree(ROOT / "sql/examples", folder / "sql/examples")
    return folder


def assert_figures_hold(page, printed):
    """Each sum on the page is right, and each other figure in its prose was printed or summed."""
    prose = FENCE.sub("", text_of(page))
    known = set(re.findall(FIGURE, printed + "".join(block for _, block in blocks_of(page))))
    for formula, answer in re.findall(r"^    \w+  +(.+) = (\S+)$", prose, re.M):
        assert set(re.findall(FIGURE, formula)) <= known, formula
        value = eval(formula.translate(str.maketrans("×−", "*-", ",")))
        assert f"{value:,.{len(answer.partition('.')[2])}f}" == answer
        known.add(answer)
    assert set(re.findall(FIGURE, prose)) <= known


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks_of(page) and page not in (*WITH_OWN_TEST, SIGNATURES)]
)
def test_the_examples_of_a_page(page, desk, reader):
    shutil.copytree(desk, reader.folder, dirs_exist_ok=True)
    if "capecod init losses" in text_of(page):
        (reader.folder / "close.toml").unlink()
    reader.follow(page)
    assert len(reader.outputs) == len(re.findall(r"^ *(?:```|~~~)", text_of(page), re.M)) / 2


@pytest.mark.slow
def test_the_first_close(tmp_path, reader):
    heading, _, *rows = re.search(r"(^\|.*\n)+", text_of(FIRST_CLOSE), re.M)[0].splitlines()
    table = [[cell.strip() for cell in row.split("|")[1:-1]] for row in (heading, *rows)]
    with Workbook(tmp_path / "motor.xlsx", {"strings_to_numbers": True}) as workbook:
        sheet = workbook.add_worksheet("Paid")
        for at, row in enumerate([["Motor, cumulative"], [], *table]):
            sheet.write_row(at, 0, row)
    assert_figures_hold(FIRST_CLOSE, reader.follow(FIRST_CLOSE))
    assert len(query(tmp_path / "results", "from approved_reserves")) == 6

    paid = [[float(cell) for cell in row[2:] if cell] for row in table[1:]]
    for age in range(1, len(paid)):  # the reader's own chain ladder
        older, younger = paid[:-age], paid[-age:]
        factor = sum(row[age] for row in older) / sum(row[age - 1] for row in older)
        for row in younger:
            row.append(row[-1] * factor)
    assert f"the same {sum(row[-1] for row in paid):,.0f}." in text_of(FIRST_CLOSE)


@pytest.mark.slow
def test_one_reserve_by_hand(tmp_path, reader):
    close_here(SAMPLE_CONFIG, tmp_path / "results")
    (tmp_path / "query.sql").write_text(dict(blocks_of(BY_HAND))["sql"])
    assert_figures_hold(BY_HAND, reader.follow(BY_HAND))
    answers = re.findall(r"^    \w+  +.+ = (\S+)$", text_of(BY_HAND), re.M)
    shares = "select selected from patterns where line = 'liability' and segment = 'north'"
    published = query(tmp_path / "results", f"{shares} and age = 12 order by basis").selected
    assert list(map(float, answers[:2])) == pytest.approx(list(published), rel=1e-6)
    assert len(answers) == 9 and all(each in "".join(reader.outputs) for each in answers[2:])


@pytest.mark.slow
def test_the_notebook_ties_to_chainladder(reader):
    assert_figures_hold(COMING_FROM, reader.follow(COMING_FROM))
    ours, theirs = reader.names["by_method"]["chain_ladder"], reader.names["theirs"]
    assert round(ours) == round(theirs) == 34_358_090 + 18_680_856  # Mack (1993)


@pytest.mark.slow
def test_a_quarter(tmp_path, book, config, reader):
    def mend_the_source(command):
        if command.startswith("capecod close"):
            book.losses.to_parquet(tmp_path / "losses.parquet")

    store = tmp_path / "results"
    prior = close_here(config, store, "2024-12-31")
    write_book(tmp_path, with_conflict(book.losses), book.premiums)
    reader.after = mend_the_source
    reader.follow(QUARTER)
    judged = query(
        store, "from reserves semi join approved_runs using (run_id) where reason is not null"
    )
    assert judged[["segment", "reason"]].values.tolist() == [["west", "Rates were cut in January"]]
    assert list(query(store, "from runs order by created_at").prior_run_id[1:]) == [prior] * 3
    for name in ("review.html", "2025Q4.xlsx", "2025Q4.duckdb"):
        assert (tmp_path / name).stat().st_size


@pytest.mark.slow
def test_a_whole_book(reader):
    said = reader.follow(WHOLE_BOOK)
    assert all(word in said for word in ("unearned", "net_unpaid", "exchange", "Cape SA"))
    sheets = set(CalamineWorkbook.from_path(reader.folder / "2025.xlsx").sheet_names)
    further = {"Net roll-forward", "Net claims development", "Currencies", "Groups", "Expenses"}
    assert further < sheets


def test_each_reason_not_to_run_an_example_is_needed():
    blocks = [block for page in PAGES for _, block in blocks_of(page)]
    commands = [command for block in blocks for command in commands_in(block)]
    assert [each for each in NOT_RUN if not any(re.match(each, one) for one in commands)] == []


def test_no_example_escapes_by_having_no_fence():
    indented = re.compile(r"\n\n {4,}(capecod|python|import|from|select) .*")
    assert [page for page in PAGES if indented.search(FENCE.sub("", text_of(page)))] == []


@pytest.mark.parametrize(
    ("language", "block", "complaint"),
    [
        ("sh", "capecod runs --all", "No such option"),
        ("sh", "capecod workbench latest --all", "No such option"),
        ("sh", "python benchmarks/absent.py", "absent.py"),
        ("sh", "make reserves", "NOT_RUN"),
        ("powershell", "Get-Content a.sql | capecod sql - --all", "No such option"),
        ("python", "from capecod import absent", "cannot import"),
        ("toml", "[kalman]\nbag = 1", "Unknown key"),
        ("toml", "[[tail]]\nline = 'auto'", "is missing"),
    ],
)
def test_a_wrong_example_is_caught(reader, language, block, complaint):
    with pytest.raises(Exception, match=complaint):
        getattr(reader, language)(block)


@pytest.mark.parametrize("quoted", ["paid 1,235", "ratio 0.6232", "ratio 0.6231\npaid 1,234"])
def test_wrong_output_is_caught(quoted):
    with pytest.raises(AssertionError, match="is not in"):
        assert_shown(quoted, "paid   1,234\nratio  0.6231")
