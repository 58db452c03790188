"""The manual's walk through a quarter, run as it is written."""

import re
import shlex
from pathlib import Path

import pytest
from books import capecod_command, close_here, query, with_conflict, write_book

pytestmark = pytest.mark.slow

PAGE = Path(__file__).parents[2] / "docs/quarter.md"


def test_the_walk_through_runs(tmp_path, book, config, prefect_server):
    store = tmp_path / "results"
    prior = close_here(config, store, "2024-12-31")
    write_book(tmp_path, with_conflict(book.losses), book.premiums)
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if language == "toml":
            with (tmp_path / "judgement.toml" if "[[" in block else config).open("a") as file:
                file.write(block)
            continue
        for command in block.splitlines():
            arguments = shlex.split(command, comments=True)[1:]
            done = capecod_command(*arguments, server=prefect_server, cwd=tmp_path)
            assert done.returncode == (3 if "exits with 3" in command else 0), done.stderr
            if arguments[0] == "close":
                book.losses.to_parquet(tmp_path / "losses.parquet")

    judged = query(
        store, "from reserves semi join approved_runs using (run_id) where reason is not null"
    )
    assert judged[["segment", "reason"]].values.tolist() == [["west", "Rates were cut in January"]]
    assert list(query(store, "from runs order by created_at").prior_run_id[1:]) == [prior] * 3
    for name in ("review.html", "2025Q4.xlsx", "2025Q4.duckdb"):
        assert (tmp_path / name).stat().st_size
