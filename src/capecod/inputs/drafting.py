"""A first config, drafted from the sources. What they do not show is left to be set."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from capecod.config.addresses import Address
from capecod.config.sources import LossColumns, PremiumColumns
from capecod.inputs.drafts import Draft
from capecod.inputs.headers import GRAIN_WORDS, meaning_of, origins_named
from capecod.inputs.matching import (
    AMOUNTS,
    TIMES,
    Match,
    listed,
    match_losses,
    match_premiums,
    unread_losses,
)
from capecod.inputs.profiles import Table, find_tables
from capecod.inputs.reading.raw import fold
from capecod.inputs.survey import Habits, has_numbered_origins, survey

GRAINS = '"year", "half", "quarter" or "month"'
KINDS = '"cumulative" for balances, or "incremental" for movements and claim transactions'
MEASURE = 'measure = "median"'
MEASURE_HELP = 'as likely too high as too low; "mean" books the expected value, usually higher'
NEEDS = [("origin",), TIMES, ("paid", "reported", "value")]


def draft_config(
    losses: Path | Address, premiums: Path | Address | None, folder: Path, names: Sequence[str] = ()
) -> Draft:
    """The config that would stand in `folder`. `names` narrows a database to some of its tables."""
    draft, tables = Draft(folder.absolute()), find_tables(losses, names)
    beside = find_tables(premiums, names) if premiums else []
    matches = [match_losses(table, beside[0] if len(beside) == 1 else None) for table in tables]
    draft.section("losses")
    draft.set("source", losses)
    used, settings = _loss_tables(draft, matches or [Match(Table({"source": losses}))])
    main = used[0]
    priced = _premium_tables(beside or [each.table for each in matches if each not in used], main)
    if premiums or (priced and "premium" not in main):
        for name in ("premium", "exposure"):
            main.columns.pop(name, None)
        priced = priced or [match_premiums(table, main) for table in beside]
    else:
        priced = []
    habits = _losses(draft, main, settings)
    _premiums(draft, main, priced, premiums)
    _calendar(draft, habits)
    if kind := origins_named(" ".join(main.headers("origin"))):
        draft.section("exposure")
        draft.set("origins", kind, "the column's name says so")
    draft.section("selection")
    draft.remark(MEASURE, MEASURE_HELP)
    draft.as_of = habits.as_of
    taken = [each.table for each in (*used, *priced)]
    for each in matches:
        if each.table not in taken and (each.table.is_wide or each.headers(*AMOUNTS)):
            draft.left_out.append(_title(each.table))
    return draft


def _loss_tables(draft: Draft, matches: list[Match]) -> tuple[list[Match], dict[str, Any]]:
    """The tables that hold the losses, and the settings that read the first of them."""
    wide = [each for each in matches if each.table.is_wide]
    long = [each for each in matches if each.headers(*AMOUNTS, "value")]
    long = [each for each in long if "origin" in each and each.headers(*TIMES)] or (
        [] if wide else long
    )
    if long or not wide:
        used = long or matches
        return used, used[0].table.place | _place(draft, used)
    amounts = [_amount_of(each.table) for each in wide]
    named = {amount: each for amount, each in zip(amounts, wide, strict=True) if amount}
    first = next((amount for amount in ("paid", "reported") if amount in named), None)
    if not first or len(named) < len(list(filter(None, amounts))):
        _place(draft, wide)
        draft.ask("wide", '"paid" or "reported": what the triangle holds')
        return wide, wide[0].table.place | {"wide": "reported"}
    for amount, each in named.items():
        key = "sheet" if "sheet" in each.table.place else "table"
        if key in each.table.place:
            draft.set(f"wide.{amount}.{key}", each.table.place[key], "ages run across the top")
        else:
            draft.set("wide", amount, "ages run across the top; its name says what it holds")
    return [named[first], *named.values()], named[first].table.place | {"wide": first}


def _title(table: Table) -> str:
    return (
        table.place.get("sheet")
        or table.place.get("table")
        or Path(str(table.place["source"])).stem
    )


def _amount_of(table: Table) -> str | None:
    """What a triangle holds, if the name of its sheet or file says one thing."""
    name = fold(f"{_title(table)} {table.only_sheet}")
    words = {"paid": ("paid", "payment"), "reported": ("reported", "incurred")}
    words["case_reserves"] = ("outstanding", "reserve")
    said = [amount for amount in words if any(word in name for word in words[amount])]
    is_other = meaning_of(_title(table)) in ("ratio", "count", "other") or any(
        word in name for word in ("count", "number", "unpaid", "factor", "ratio")
    )
    return said[0] if len(said) == 1 and not is_other else None


def _place(draft: Draft, matches: list[Match]) -> dict[str, Any]:
    """Name the sheet or the table. Gives the setting if it takes several sheets together."""
    for key in ("sheet", "table"):
        names = [each.table.place[key] for each in matches if key in each.table.place]
        if len(names) == 1:
            draft.set(key, names[0], "the only one with such columns")
        elif names and key == "sheet" and _are_parts(matches):
            draft.set(key, names, "they have the same columns, and different lines or segments")
            return {key: names}
        elif names:
            together = f"; or {json.dumps(names, ensure_ascii=False)} if each is a line"
            draft.ask(key, f"one of {', '.join(names)}{together if key == 'sheet' else ''}")
    return {}


def _are_parts(matches: list[Match]) -> bool:
    headers = matches[0].headers("line", "segment")
    if not headers or any([*each.table.columns] != [*matches[0].table.columns] for each in matches):
        return False
    held = [
        set(zip(*(each.table.columns[header].texts.fillna("") for header in headers), strict=True))
        - {("",) * len(headers)}
        for each in matches
    ]
    return sum(map(len, held)) == len(set().union(*held))


def _losses(draft: Draft, match: Match, settings: dict[str, Any]) -> Habits:
    first_lag, unit = _steps(match)
    settings |= {"columns": _settings(match, LossColumns), "first_lag": first_lag, "age_unit": unit}
    needs = [] if match.table.is_wide else NEEDS
    is_readable = all(match.headers(*group) for group in needs)
    habits = survey(match, settings) if is_readable else Habits()
    _shown(draft, habits, "amounts", KINDS)
    _columns(draft, match, LossColumns, needs)
    if unit:
        draft.set("age_unit", unit, "the column's name says so")
    if first_lag == 0:
        draft.set("first_lag", 0, "the lowest is 0, which is taken as an origin's own period")
    elif first_lag:
        # Left unset, it is checked against the as-of date.
        draft.remark("# first_lag = 1", "the lag of an origin's own period: 0 or 1")
    if "valuation_labels" in habits.shown:
        draft.set("valuation_labels", *habits.shown["valuation_labels"])
    _first_origin(draft, match)
    if "case_reserves" in match and habits.shown.get("amounts", "?")[0] != "cumulative":
        draft.ask("case_reserves", '"balances" or "movements", if the amounts are incremental')
    for obstacle in habits.obstacles:
        draft.remark("", f"TO SET: {obstacle}")
        draft.to_set.append(obstacle)
    draft.left_out += [each.name for each in unread_losses(match)]
    return habits


def _steps(match: Match) -> tuple[int | None, str | None]:
    """Where the lags start, and what they count if their name says."""
    column = next((match[name] for name in ("age", "lag") if name in match), None)
    numbers = set(column.numbers.dropna() if column else match.table.across)
    are_months = not any(number % 3 for number in numbers)
    first_lag = 0 if 0 in numbers else 1 if 1 in numbers else None
    said = [grain for grain in GRAIN_WORDS if column and grain in column.words and not are_months]
    return first_lag, next(iter(said), None)


def _first_origin(draft: Draft, match: Match) -> None:
    if has_numbered_origins(match):
        draft.ask("first_origin", 'origins are numbered, so date the first, as "2020" or "2020Q1"')


def _premium_tables(tables: list[Table], losses: Match) -> list[Match]:
    matches = [match_premiums(table, losses) for table in tables]
    return [each for each in matches if "premium" in each and not each.table.is_wide] or [
        each for each in matches if "exposure" in each
    ]


def _premiums(
    draft: Draft, losses: Match, priced: list[Match], source: Path | Address | None
) -> None:
    if not priced and not source and "premium" in losses:
        draft.inferred.append("premium: a column of the loss file")
        return
    draft.section("premiums")
    match = priced[0] if priced else losses
    if priced or source:
        draft.set("source", source or match.table.place["source"])
        _place(draft, priced)
    if "exposure" in match.questions:
        draft.ask("exposure", f"{match.questions['exposure']}, to stand in for premium")
    elif "exposure" in match:
        draft.set("exposure", match["exposure"].name, match.evidence["exposure"])
    elif not priced and not source:
        draft.remark("# source = ", "the file of earned premium, if there is one")
        draft.inferred.append("no premium: the book is reserved by development alone")
    if priced:
        _columns(draft, match, PremiumColumns, [("origin",), ("premium", "exposure")])
        _first_origin(draft, match)


def _calendar(draft: Draft, habits: Habits) -> None:
    draft.section("calendar")
    _shown(draft, habits, "origin", f"the length of an origin period: {GRAINS}")
    _shown(draft, habits, "development", f"the same or shorter: {GRAINS}")
    if "year_end" in habits.shown:
        draft.set("year_end", *habits.shown["year_end"])
    else:
        draft.remark("# year_end = 12", "the month in which the fiscal year ends")


def _shown(draft: Draft, habits: Habits, key: str, choices: str) -> None:
    if key in habits.shown:
        draft.set(key, *habits.shown[key])
    else:
        draft.ask(key, choices)


def _settings(match: Match, section: type[PremiumColumns]) -> dict[str, Any]:
    """The `columns` setting. A column that has one of our names by chance is switched off."""
    columns: dict[str, Any] = {}
    for name in section.model_fields:
        headers = match.headers(name)
        namesakes = [each for each in match.table.columns if fold(each) == fold(name)]
        if headers and (headers != namesakes or name in ("measure", "value")):
            columns[name] = headers if len(headers) > 1 else headers[0]
        elif not headers and set(namesakes) & set(match.headers(*match.columns) + match.misnamed):
            columns[name] = ""
    return columns


def _columns(
    draft: Draft, match: Match, section: type[PremiumColumns], needs: list[tuple[str, ...]]
) -> None:
    settings = _settings(match, section)
    for name in section.model_fields:
        if name in match.questions:
            draft.ask(f"columns.{name}", match.questions[name])
        elif name in settings:
            evidence = match.evidence.get(name, "the column of that name holds something else")
            draft.set(f"columns.{name}", settings[name], evidence)
    unread = listed(match.unread)
    for group in needs:
        if not match.headers(*group):
            kinds = " or ".join(name for name in group if name != "value")
            draft.ask(f"columns.{group[0]}", f"the column of {kinds}, among {unread}")
    if unread and not match.table.is_wide:
        draft.remark("", f"Columns not read: {unread}")
