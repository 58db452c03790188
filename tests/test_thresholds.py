"""DuckDB reads a variable that was never set as NULL, which would silently switch a check off."""

import re
from pathlib import Path

from capecod.results.thresholds import set_thresholds

ROOT = Path(__file__).parents[1]


def names(pattern, folder, files):
    texts = (path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob(files))
    return {name for text in texts for name in re.findall(pattern, text)}


def test_every_variable_that_sql_reads_is_set_and_every_threshold_is_read():
    sets = r"set variable (\w+)"
    thresholds = set(re.findall(sets, set_thresholds()))
    read = names(r"getvariable\('(\w+)'\)", "sql", "*.sql")
    assert read - names(sets, "src", "*.py") - names(sets, "sql", "*.sql") == thresholds
