"""Which of a table's columns is which of ours, by its name and by its values."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from capecod.inputs.headers import (
    GRAIN_WORDS,
    ORIGIN_WORDS,
    VALUATION_WORDS,
    meaning_of,
    usual,
)
from capecod.inputs.profiles import Column, Table

AMOUNTS = ("paid", "reported", "case_reserves")
TIMES = ("valuation", "age", "lag")
FEWEST_ROWS = 3  # from which values show anything
PARTS_OF_A_YEAR = {"half": 2, "quarter": 4, "month": 12}
USUAL_NAME = "a usual name for it"


@dataclass(eq=False)
class Match:
    """Our columns in a table. One that is in doubt has a question, and stands in until answered."""

    table: Table
    columns: dict[str, list[str]] = field(default_factory=dict)
    evidence: dict[str, str] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)
    misnamed: list[str] = field(default_factory=list)  # counts and dates, named as amounts

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> Column:
        return self.table.columns[self.columns[name][0]]

    def headers(self, *names: str) -> list[str]:
        return [header for name in names for header in self.columns.get(name, [])]

    @property
    def unread(self) -> list[Column]:
        taken = self.headers(*self.columns)
        return [column for name, column in self.table.columns.items() if name not in taken]

    def named(self, name: str) -> list[Column]:
        return [self.table.columns[each] for each in usual(name, [c.name for c in self.unread])]

    def meaning(self, *meanings: str | None) -> list[Column]:
        return [each for each in self.unread if each.meaning in meanings and each.is_number]

    def take(self, name: str, rivals: Sequence[Column], evidence: str = USUAL_NAME) -> None:
        """Take the first of the rivals, and ask if another holds something else."""
        if not rivals:
            return
        self.columns[name], self.evidence[name] = [rivals[0].name], evidence
        if any(not each.texts.equals(rivals[0].texts) for each in rivals):
            self.questions[name] = f"one of {listed(rivals)}"


def listed(columns: Sequence[Column]) -> str:
    return ", ".join(column.name for column in columns)


def match_losses(table: Table, premiums: Table | None = None) -> Match:
    match = Match(table)
    for name in ("line", "segment", "claim"):
        match.take(name, [each for each in match.named(name) if _is_label(name, each)][:1])
    if not table.is_wide:
        _amounts(match)
    _premium(match)
    _origin(match)
    if not table.is_wide:
        _valuation(match)
        _unnamed_amount(match)
        _unnamed_reported(match)
    _segments(match, premiums)
    return match


def match_premiums(table: Table, losses: Match) -> Match:
    """A column that has the name of one in the losses is the same one."""
    match = Match(table)
    for name in ("line", "segment"):
        alike = [each for each in match.unread if each.name in losses.headers(name)]
        match.take(name, (alike or match.named(name))[:1])
    _premium(match)
    _origin(match)
    return match


def _is_label(name: str, column: Column) -> bool:
    return name != "claim" or column.is_whole or not column.is_number


def _amounts(match: Match) -> None:
    def rivals(name: str) -> list[Column]:
        found = [each for each in match.meaning(name) if each not in counts]
        # Beside balances, their movements add nothing.
        found = [each for each in found if "incremental" not in each.words] or found
        return sorted(found, key=lambda each: not usual(name, [each.name]))

    amounts = match.meaning("paid", "reported")
    counts = [each for each in amounts if _is_a_count(each, amounts)]
    dates = [each for each in match.unread if not each.is_number and each.periods]
    match.misnamed = [each.name for each in counts + dates]
    match.take("paid", rivals("paid"))
    match.take("reported", rivals("reported"), f"{USUAL_NAME}; it must exclude IBNR")
    bulk = [each for each in match.unread if each.words & {"bulk", "ibnr"}]
    if bulk and "reported" in match and not match["reported"].words & {"reported", "case"}:
        doubt = f'{match["reported"].name}, if it excludes {listed(bulk)}; otherwise ""'
        match.questions.setdefault("reported", doubt)
    if "reported" not in match:
        match.take("case_reserves", rivals("case_reserves"))
    match.take("claim_count", match.named("claim_count"))
    reported = [each for each in match.meaning("count") if "reported" in each.words]
    if "claim_count" not in match and len(reported + counts) == 1:
        evidence = "whole numbers, too small to be reported losses" if counts else USUAL_NAME
        match.take("claim_count", reported + counts, evidence)


def _is_a_count(column: Column, amounts: list[Column]) -> bool:
    """Whether a bare `Reported` counts claims: as an amount it could not be far below paid."""
    if column.meaning != "reported" or not column.is_whole:
        return False
    if column.words & {"incurred", "loss", "losse", "amount", "net", "gross"}:
        return False
    for other in amounts:
        both = column.numbers.notna() & other.numbers.notna()
        if column.numbers[both].sum() < other.numbers[both].sum() / 2:
            return True
    return False


def _premium(match: Match) -> None:
    premiums = match.meaning("premium")
    match.take("premium", [each for each in premiums if usual("premium", [each.name])] or premiums)
    if "premium" not in match:
        match.take("exposure", match.meaning("exposure"), "it stands in for premium")


def _origin(match: Match) -> None:
    said = [each for each in match.unread if each.words & ORIGIN_WORDS]
    named = [*match.named("origin"), *said]
    dated = [each for each in named if each.periods]
    match.take("origin", (dated or match.named("origin") or [c for c in said if c.is_step])[:1])
    if "origin" in match:
        bases = [each for each in dated if each.words & (ORIGIN_WORDS - match["origin"].words)]
        if "origin" not in match["origin"].words:
            match.take("origin", [match["origin"], *bases])
        _with_part(match, "origin")
    elif len(dates := _dates(match)) == 2:
        earlier = [one for one, other in (dates, dates[::-1]) if _is_after(other, one)]
        match.take("origin", earlier, "the earlier of two columns of dates")


def _valuation(match: Match) -> None:
    """A column of dates is a valuation and one of small numbers is an age, whatever its name."""
    named = [each for name in TIMES for each in match.named(name)]
    named += [each for each in match.unread if each.words & VALUATION_WORDS]
    if dated := [each for each in named if each.periods]:
        ours = [each for each in dated if usual("valuation", [each.name])[:1] == [each.name]]
        match.take("valuation", (ours or dated)[:1], "it holds dates")
        _with_part(match, "valuation")
    elif steps := [each for each in named if each.is_step]:
        numbers = steps[0].numbers.dropna()
        if usual("age", [steps[0].name]) or (numbers % 3 == 0).all():
            match.take("age", steps[:1], "it holds ages")
        else:
            match.take("lag", steps[:1], "it numbers the periods of development")
    elif name := next((name for name in TIMES if match.named(name)), None):
        match.take(name, match.named(name)[:1])
    elif "origin" in match:
        later = [each for each in _dates(match) if _is_after(each, match["origin"])]
        match.take("valuation", later, "its dates are never before the origin")


def _dates(match: Match) -> list[Column]:
    """Columns of dates, where there are rows enough to tell them from amounts."""
    dated = [each for each in match.unread if each.meaning in (None, "date") and each.periods]
    return [each for each in dated if each.texts.count() >= FEWEST_ROWS]


def _is_after(column: Column, origin: Column) -> bool:
    gaps = (column.starts - origin.starts).dropna()
    return bool((gaps >= 0).all() and (gaps > 0).any())


def _with_part(match: Match, name: str) -> None:
    """Beside a year, a column of the same name may number its halves, quarters or months."""
    year = match[name]
    if not (year.is_whole and year.periods and year.numbers.max() < 10_000):
        return
    for each in match.unread:
        is_alike = each.words - set(GRAIN_WORDS) == year.words - set(GRAIN_WORDS)
        parts = [count for grain, count in PARTS_OF_A_YEAR.items() if grain in each.words]
        numbered = each.texts.dropna().str.fullmatch(r"[QqHh][1-4]")
        if is_alike and parts and (each.runs_within(1, parts[0]) or numbered.mean() > 0.5):
            match.columns[name].append(each.name)
            match.evidence[name] = "a year, and the part of it"
            return


def _unnamed_amount(match: Match) -> None:
    """Amounts under a name such as `value`: another column says what they are, or the user must."""
    if "paid" in match or "reported" in match:
        return
    amounts = match.meaning("losses") or [
        each for each in match.meaning(None) if not each.name.startswith("(unnamed")
    ]
    measures = [each for each in match.unread if _names_measures(each)]
    if amounts and measures:
        match.take("measure", measures, "it names the amounts")
        match.take("value", amounts, "the amount that each row names")
    elif amounts:
        match.take("paid", amounts)
        choice = match.questions.get("paid", amounts[0].name)
        match.questions["paid"] = (
            f"{choice}; or set columns.reported, if it holds case reserves too"
        )


def _unnamed_reported(match: Match) -> None:
    """A column that is seldom below paid may be the reported losses, whatever its name."""
    if "paid" not in match or match.headers("reported", "case_reserves"):
        return
    paid = match["paid"].numbers
    above = [each for each in unread_losses(match) if (each.numbers < paid).mean() < 0.1]
    if above := [each for each in above if each.meaning in (None, "losses")]:
        match.questions["reported"] = f"{listed(above)}, if that is paid plus case reserves"


def unread_losses(match: Match) -> list[Column]:
    """Columns left over that look like losses: by name, or by being as large and developing."""
    amounts = [match[name].numbers.abs().sum() for name in AMOUNTS if name in match]
    origin = match.headers("line", "segment", "origin")

    def by_values(column: Column) -> bool:
        is_large = bool(amounts) and column.numbers.abs().sum() > min(amounts) / 20
        develops = match.table.repeats([*origin, column.name]) < match.table.repeats(origin)
        is_row_number = column.name.startswith("(unnamed")
        return is_large and develops and not column.periods and not is_row_number

    return [
        each
        for each in match.meaning(*AMOUNTS, "losses", "other", None)
        if each.name not in match.misnamed and "premium" not in each.words
        if each.meaning or by_values(each)
    ]


def _names_measures(column: Column) -> bool:
    texts = column.texts.dropna().unique()
    return len(texts) < 30 and any(meaning_of(text) in ("paid", "reported") for text in texts)


def _segments(match: Match, premiums: Table | None) -> None:
    """Where rows share a cell, a column of names that tells them apart is a segment or a line."""
    name = next((name for name in ("segment", "line") if name not in match), None)
    if not name or "origin" not in match or not (match.table.is_wide or match.headers(*TIMES)):
        return
    cell = match.headers("line", "segment", "origin", *TIMES, "claim", "measure")
    if not match.table.repeats(cell):
        return
    rivals = [
        each
        for each in match.unread
        if (not each.is_number or (each.is_whole and each.words & {"code", "id"}))
        and not each.periods
        and 1 < each.texts.nunique() <= each.texts.count() / FEWEST_ROWS
        and not match.table.repeats([*cell, each.name])
        and (premiums is None or each.name in premiums.columns)
    ]
    match.take(name, rivals, "it tells apart rows of one origin and valuation")
