"""What a source's own content says about how to read it."""

from dataclasses import dataclass, field
from datetime import date
from math import gcd
from pathlib import Path
from typing import Any

from capecod.config.sources import MONTHS, Calendar, Losses, Source
from capecod.errors import InputError
from capecod.inputs.reading.ages import is_wide_header, own_grain, position
from capecod.inputs.reading.raw import Wanted, fold
from capecod.inputs.reading.table import Reader, Staged
from capecod.inputs.reading.workbooks import sheet_names
from capecod.inputs.sources import find_files, kind_of, open_source, reading
from capecod.inputs.staging import LOSSES
from capecod.sql import Connection, connect, script

# The usual names of each column, the likeliest first.
SYNONYMS = {
    "line": "lob line_of_business class class_of_business reserving_class product branch",
    "segment": "state region territory program programme company grcode entity portfolio",
    "origin": "accident_date loss_date date_of_loss dol occurrence_date origin_date origin_period "
    "accident_period accident_month accident_quarter aq accident_year acc_year ay origin_year "
    "loss_year period year",
    "valuation": "valuation_date val_date evaluation_date eval_date evaluation as_of as_of_date "
    "as_at transaction_date trans_date booking_date payment_date calendar_year calendar_period",
    "age": "age_months development_age dev_age development_months dev_months maturity months",
    "lag": "development_lag dev_lag development dev development_period dev_period "
    "development_year dev_year development_quarter",
    "paid": "paid_loss paid_losses paid_amount paid_claims cum_paid cum_paid_loss "
    "cumulative_paid paid_to_date incremental_paid payment payments",
    "reported": "reported_loss reported_losses case_incurred incurred incurred_loss "
    "incurred_losses incurred_amount incurred_claims cum_incurred cumulative_incurred",
    "case_reserves": "case case_reserve case_os outstanding os case_outstanding",
    "claim": "claim_id claim_no claim_number claim_ref",
    "premium": "earned_premium earned_prem ep net_earned_premium gross_earned_premium "
    "earned_prem_net earned premiums",
}
PREMIUM_COLUMNS = ("line", "segment", "origin", "premium")
GRAINS = {months: grain for grain, months in MONTHS.items()}


@dataclass
class Table:
    """A table that was found: where it is, and its column for each of ours."""

    place: dict[str, Any]
    columns: dict[str, str]
    headers: list[str]
    is_wide: bool = False


@dataclass
class Habits:
    """Settings that the losses show, each with its evidence."""

    shown: dict[str, tuple[Any, str]] = field(default_factory=dict)
    obstacle: str | None = None


def guess_columns(headers: list[str], names: tuple[str, ...] = tuple(SYNONYMS)) -> dict[str, str]:
    """The first usual name of each column that the headers hold."""
    present = {fold(header): header for header in headers}
    usual = {name: map(fold, [name, *SYNONYMS[name].split()]) for name in names}
    found = {name: [present[each] for each in usual[name] if each in present] for name in names}
    columns = {name: matches[0] for name, matches in found.items() if matches}
    for rivals in (("valuation", "age", "lag"), ("reported", "case_reserves")):
        for name in [name for name in rivals if name in columns][1:]:
            del columns[name]
    return columns


def find_tables(source: Path) -> list[Table]:
    """Each table of a source: a file has one, and a workbook or a database may have many."""
    kind, path = kind_of(source), find_files(source)[0]
    places: list[dict[str, Any]] = [{}]
    if kind == "excel" and len(names := sheet_names(path)) > 1:
        places = [{"sheet": name} for name in names]
    elif kind == "duckdb":
        with reading(path), connect(path, read_only=True) as db:
            held = db.sql("select schema, name from (show all tables)").fetchall()
        places = [{"table": f"{schema}.{name}".removeprefix("main.")} for schema, name in held]

    def fits(cells: Any) -> bool:
        return len(guess_columns(cells)) > 1 or is_wide_header(cells)

    tables = []
    for place in places:
        place = {"source": source} | place
        with connect() as db:
            db.execute(script("reading/text"))
            try:
                raw = open_source(db, "found", "losses", Source(**place), None, fits, (), True)
            except InputError:
                if len(places) == 1:
                    raise
                continue
        headers = list(raw.types)
        unread = [header for header in headers if position(header) is None]
        is_wide = is_wide_header(headers)
        tables.append(Table(place, guess_columns(unread), unread, is_wide))
    return tables


def survey(table: Table, amount: str | None) -> Habits:
    """Read the losses as they stand, for their periods and for whether they accumulate."""
    habits = Habits()
    columns = {name: column for name, column in table.columns.items() if name != "premium"}
    wanted = Wanted(
        LOSSES, columns, [("origin",), ("valuation", "age", "lag"), ("paid", "reported")]
    )
    calendar = Calendar(origin="year", development="month")
    with connect() as db:
        db.execute(script("reading/text"))
        try:
            # Where a lag starts moves every valuation alike, so it changes nothing sought here.
            first_lag = 1 if amount or "lag" in columns else None
            losses = Losses.model_validate(
                table.place | {"amounts": "cumulative", "first_lag": first_lag}
            )
            part = Reader(db, calendar, date.today()).read(
                "rows", "losses", losses, wanted, wide=amount
            )
            staged = Staged([part])
            _periods(db, staged, habits, calendar)
            _amounts(db, staged, habits)
        except InputError as error:
            habits.obstacle = str(error)
    return habits


def _periods(db: Connection, staged: Staged, habits: Habits, calendar: Calendar) -> None:
    origins, valuations = (
        [day for (day,) in staged.run(db, f"select distinct {name} from rows order by 1")]
        for name in ("origin", "valuation")
    )
    if len(origins) < 2 or own_grain(origins, calendar) is None:
        return
    spacing = [
        gcd(12, *((day.year - days[0].year) * 12 + day.month - days[0].month for day in days))
        for days in (origins, valuations)
    ]
    if spacing[0] not in GRAINS or spacing[1] not in GRAINS:
        return
    habits.shown["origin"] = GRAINS[max(spacing)], f"origins are {spacing[0]} month(s) apart"
    if own_grain(valuations, calendar):
        apart = f"valuations are {spacing[1]} month(s) apart"
        habits.shown["development"] = GRAINS[spacing[1]], apart
    year_end = origins[0].month - (origins[0].day == 1)
    if spacing[0] == 12 and year_end % 12 and not 1 < origins[0].day < 28:
        habits.shown["year_end"] = year_end, f"the first origin is dated {origins[0]}"


def _amounts(db: Connection, staged: Staged, habits: Habits) -> None:
    amount = "paid" if staged.has("paid") else "reported"
    [(steps, rises, falls, cells, shared)] = staged.run(
        db,
        f"with cells as (select line, segment, origin, claim, valuation, sum({amount}) as amount, "
        f"count(distinct {amount}) > 1 as shared from rows group by all), "
        "steps as (select shared, amount - lag(amount) over (partition by line, segment, origin, "
        "claim order by valuation) as step from cells) "
        "select count(step), count(*) filter (step > 0), count(*) filter (step < 0), count(*), "
        "count(*) filter (shared) from steps",
    )
    # Rows that share a cell may be transactions, or segments whose column is not yet named.
    if steps < 10 or shared > cells / 10:
        return
    evidence = f"{amount} rises in {rises} and falls in {falls} of {steps} steps"
    if falls <= steps / 10 and rises > steps / 3:
        habits.shown["amounts"] = "cumulative", evidence
    elif falls >= steps * 0.4 and amount == "paid":
        habits.shown["amounts"] = "incremental", evidence
