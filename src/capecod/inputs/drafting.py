"""A first config, drafted from the sources. What they do not show is left to be set."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from capecod.inputs.reading.raw import fold
from capecod.inputs.survey import PREMIUM_COLUMNS, Table, find_tables, guess_columns, survey

GRAINS = '"year", "half", "quarter" or "month"'
MEASURE = 'measure = "median"'
MEASURE_HELP = 'as likely too high as too low; "mean" books the expected value, usually higher'
AMOUNT_WORDS = {
    "paid": ("paid", "payment"),
    "reported": ("reported", "incurred"),
    "case_reserves": ("outstanding", "reserve"),
}


@dataclass
class Draft:
    folder: Path
    lines: list[str] = field(default_factory=list)
    inferred: list[str] = field(default_factory=list)
    to_set: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "\n".join(self.lines).lstrip() + "\n"

    def section(self, name: str) -> None:
        self.lines += ["", f"[{name}]"]

    def set(self, key: str, value: Any, evidence: str = "") -> None:
        if isinstance(value, Path):
            near = value.absolute().is_relative_to(self.folder.parent)
            value = Path(
                os.path.relpath(value, self.folder) if near else value.absolute()
            ).as_posix()
        setting = f"{key} = {json.dumps(value, ensure_ascii=False)}"
        self.lines.append(f"{setting:<33} # {_one_line(evidence)}" if evidence else setting)
        if evidence:
            self.inferred.append(f"{setting}: {evidence}")

    def ask(self, key: str, choices: str) -> None:
        self.lines.append(f"{f'# {key} = ':<33} # TO SET: {_one_line(choices)}")
        self.to_set.append(f"{key}: {choices}")


def draft_config(losses: Path, premiums: Path | None, folder: Path) -> Draft:
    """The config that would stand in `folder`."""
    draft, tables = Draft(folder.absolute()), find_tables(losses)
    long = [table for table in tables if not table.is_wide and table.columns.keys() & AMOUNT_WORDS]
    wide = [] if long else [table for table in tables if table.is_wide]
    named = {table_amount: table for table in wide if (table_amount := _amount_of(table))}
    if len(named) < sum(1 for table in wide if _amount_of(table)):
        named = {}
    candidates = (
        long
        or sorted(named.values(), key=lambda each: _amount_of(each) != "paid")[:1]
        or wide
        or tables
    )
    main = candidates[0] if candidates else Table({"source": losses}, {}, [])
    habits = survey(main, (_amount_of(main) or "reported") if main.is_wide else None)

    draft.section("losses")
    if named:
        draft.set("source", losses)
        for amount, table in named.items():
            key = "sheet" if "sheet" in table.place else "table"
            if key in table.place:
                draft.set(f"wide.{amount}.{key}", table.place[key], "ages run across the top")
            else:
                draft.set(
                    "wide", amount, "ages run across the top; the amount is in the file's name"
                )
    else:
        _place(draft, losses, candidates)
        if wide:
            draft.ask("wide", '"paid" or "reported": what the triangle holds')
    _shown(
        draft,
        habits.shown,
        "amounts",
        '"cumulative" for balances, or "incremental" for movements and claim transactions',
    )
    needs = [] if wide else [("origin",), ("valuation", "age", "lag"), ("paid", "reported")]
    _columns(draft, main, main.columns, needs)
    if "lag" in main.columns:
        draft.lines.append(f"{'# first_lag = 1':<33} # the lag of an origin's own period: 0 or 1")
    if "case_reserves" in main.columns and habits.shown.get("amounts", "?")[0] != "cumulative":
        draft.ask("case_reserves", '"balances" or "movements", if the amounts are incremental')
    if habits.obstacle:
        draft.lines.append(f"# TO SET: {_one_line(habits.obstacle)}")
        draft.to_set.append(habits.obstacle)

    others = find_tables(premiums) if premiums else [each for each in tables if each is not main]
    priced = [each for each in others if "premium" in each.columns and each not in wide]
    if premiums or (priced and "premium" not in main.columns):
        draft.section("premiums")
        _place(draft, premiums or losses, priced or others)
        for table in (priced or others)[:1]:
            columns = guess_columns(table.headers, PREMIUM_COLUMNS)
            _columns(draft, table, columns, [("origin",), ("premium",)])
    elif "premium" in main.columns:
        draft.inferred.append("premium: a column of the loss file")
    else:
        draft.section("premiums")
        draft.ask("source", "the file of earned premium")

    draft.section("calendar")
    _shown(draft, habits.shown, "origin", f"the length of an origin period: {GRAINS}")
    _shown(draft, habits.shown, "development", f"the same or shorter: {GRAINS}")
    if "year_end" in habits.shown:
        draft.set("year_end", *habits.shown["year_end"])
    else:
        draft.lines.append(f"{'# year_end = 12':<33} # the month in which the fiscal year ends")

    draft.section("selection")
    draft.lines.append(f"{MEASURE:<33} # {MEASURE_HELP}")
    return draft


def _amount_of(table: Table) -> str | None:
    """What a triangle holds, if the name of its sheet or file says one thing."""
    name = fold(table.place.get("sheet") or table.place.get("table") or table.place["source"].stem)
    said = [amount for amount, words in AMOUNT_WORDS.items() if any(word in name for word in words)]
    is_other = any(word in name for word in ("count", "number", "unpaid", "factor", "ratio"))
    return said[0] if len(said) == 1 and not is_other else None


def _place(draft: Draft, source: Path, tables: list[Table]) -> None:
    draft.set("source", source)
    for key in ("sheet", "table"):
        names = [table.place[key] for table in tables if key in table.place]
        if len(names) == 1:
            draft.set(key, names[0], "the only one with such columns")
        elif names:
            draft.ask(key, f"one of {', '.join(names)}")


def _shown(draft: Draft, shown: dict[str, tuple[Any, str]], key: str, choices: str) -> None:
    if key in shown:
        draft.set(key, *shown[key])
    else:
        draft.ask(key, choices)


def _columns(
    draft: Draft, table: Table, columns: dict[str, str], needs: list[tuple[str, ...]]
) -> None:
    for name, column in columns.items():
        if fold(column) != fold(name):
            caution = "; it must exclude IBNR" if name == "reported" else ""
            draft.set(f"columns.{name}", column, f"a usual name for it{caution}")
    unread = ", ".join(header for header in table.headers if header not in columns.values())
    for group in needs:
        if not columns.keys() & set(group):
            draft.ask(f"columns.{group[0]}", f"the column of {' or '.join(group)}, among {unread}")
    if unread and not table.is_wide:
        draft.lines.append(f"# Columns not read: {_one_line(unread)}")


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
