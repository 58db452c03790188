"""Where the data are, and the calendar that they are laid on."""

import os
import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StringConstraints,
    ValidationInfo,
    field_validator,
    model_validator,
)

from capecod.config.addresses import Address, address_in
from capecod.config.section import Section

Grain = Literal["year", "half", "quarter", "month"]
Amount = Literal[
    "paid",
    "reported",
    "case_reserves",
    "claim_count",
    "closed_count",
    "ceded_paid",
    "ceded_reported",
]
AMOUNTS: tuple[Amount, ...] = get_args(Amount)
MONTHS: dict[Grain, int] = {"year": 12, "half": 6, "quarter": 3, "month": 1}


def _beside_the_config(source: Path, info: ValidationInfo) -> Path:
    if not info.context:
        return source
    folder = info.context["folder"]
    if os.path.exists(folder / source):  # noqa: PTH110, since Path raises on a name that is too long
        return folder / source
    # Unlike Path's, this expanduser leaves ~losses.xlsx alone.
    return folder / os.path.expanduser(str(source).replace("\\", "/"))  # noqa: PTH111


def _path_or_address(source: object, info: ValidationInfo) -> Path | Address:
    if not isinstance(source, str | os.PathLike | Address):
        raise ValueError("give a path or an address, in quotes")
    if isinstance(source, os.PathLike):
        return _beside_the_config(Path(source), info)
    return address_in(str(source)) or _beside_the_config(Path(str(source)), info)


def _one_or_two_names(given: object) -> object:
    is_pair = (
        isinstance(given, list | tuple) and list(map(type, given)) == [str, str] and all(given)
    )
    if not (is_pair or isinstance(given, str)):
        raise ValueError('name one column, or a year and its part, as in ["Year", "Qtr"]')
    return given


SourcePath = Annotated[Path, AfterValidator(_beside_the_config)]
Location = Annotated[
    Path | Address,
    PlainValidator(_path_or_address),
    PlainSerializer(lambda source: source if isinstance(source, Path) else str(source)),
]
PeriodColumn = Annotated[str | tuple[str, str], BeforeValidator(_one_or_two_names)]


class Place(Section):
    """Where a table is kept. A DataFrame needs no source."""

    source: Location | None = None
    """The file, folder or glob to read, relative to the config, or the address of a database or a
    bucket."""
    sheet: str | tuple[str, ...] | None = None
    """The sheet of a workbook to read, or a list of sheets, which is otherwise every sheet that has
    the wanted columns."""
    range: str | None = None
    """The cells of a sheet to read, header included, such as `"B4:M15"`."""
    table: str | None = None
    """The table to read from a database, or the Excel table or defined name to read from a
    workbook."""
    query: str | None = None
    """The SQL query to read from a database, in place of `table`."""

    @model_validator(mode="after")
    def _table_or_query(self) -> Self:
        if self.table and self.query:
            raise ValueError("give either table or query, not both")
        if self.table and self.range:
            raise ValueError("give either table or range, not both")
        return self

    @field_validator("range")
    @classmethod
    def _names_cells(cls, cells: str | None) -> str | None:
        corner = r"\$?[A-Za-z]{1,3}\$?[1-9]\d{0,6}"
        if cells is not None and not re.fullmatch(f"{corner}:{corner}", cells):
            raise ValueError(f"'{cells}' is not a range of cells, as B4:M15 is")
        return cells

    @property
    def sheets(self) -> tuple[str, ...]:
        if not self.sheet:
            return ()
        return (self.sheet,) if isinstance(self.sheet, str) else self.sheet


def places_in(section: object) -> Iterator[Place]:
    """Every place that a section of the config names, at any depth."""
    if isinstance(section, Place):
        yield section
    if isinstance(section, Section):
        for _, each in section:
            yield from places_in(each)


class Source(Place):
    """A table, and the settings that decide what its own content leaves open."""

    encoding: str | None = None
    """The code page of a text file that is neither Unicode nor Western European, such as
    `"cp1251"`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for amounts such as `12.500` where no other amount shows which mark is
    meant."""
    dates: Literal["dmy", "mdy", "ymd", "yq", "yh"] | None = None
    """How to read an ambiguous date: the order of day, month and year in `01/04/2020`, or whether
    `202402` is a quarter (`"yq"`), a half (`"yh"`) or a month (`"ymd"`)."""
    year_labels: Literal["ending", "starting", "calendar"] | None = None
    """Whether `2024` names the fiscal year that ends in 2024, the one that starts in it, or the
    calendar year."""
    time_zone: str | None = None
    """The zone in which timestamps that carry a zone or an offset are turned into dates, such as
    `"America/New_York"`."""
    first_origin: str | None = None
    """The period of the first origin, such as `"2020"` or `"2020Q1"`, where the origins are merely
    numbered from 0 or 1."""
    valuation_labels: Literal["ending", "starting"] | None = None
    """Whether a valuation such as `2025-10` names the development period that starts then, or is
    taken as written (`"ending"`)."""

    @field_validator("first_origin", mode="before")
    @classmethod
    def _needs_no_quotes(cls, label: object) -> object:
        return str(label) if isinstance(label, int | date) else label

    @field_validator("encoding")
    @classmethod
    def _names_an_encoding(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f"'{encoding}' is not an encoding, as cp1252 is") from None
        return encoding


class Columns(Section):
    line: str | None = None
    """The line of business."""
    segment: str | None = None
    """The segment within the line."""


class PremiumColumns(Columns):
    origin: PeriodColumn | None = None
    """The origin period, or any date within it."""
    valuation: PeriodColumn | None = None
    """The date of the balance or the transaction."""
    premium: str | None = None
    """The premium that is earned by the as-of date, or for underwriting periods written by then."""
    on_level_factor: str | None = None
    """The factor that takes the row's premium to current rates."""
    ceded_premium: str | None = None
    """The part of the premium that is ceded to reinsurers."""
    currency: str | None = None
    """The currency of the row's amounts."""


class LossColumns(PremiumColumns):
    age: str | None = None
    """The age of the origin at the valuation, in place of `valuation`."""
    lag: str | None = None
    """The number of the development period, in place of `valuation`."""
    paid: str | None = None
    """Paid losses."""
    reported: str | None = None
    """Reported losses, which are paid losses plus case reserves."""
    case_reserves: str | None = None
    """Case reserves, in place of `reported`."""
    claim_count: str | None = None
    """The number of claims reported."""
    closed_count: str | None = None
    """The number of claims closed."""
    ceded_paid: str | None = None
    """The reinsurers' share of paid losses."""
    ceded_reported: str | None = None
    """The reinsurers' share of reported losses."""
    claim: str | None = None
    """The claim's number or name, which a large-loss cap needs."""
    measure: str | None = None
    """The label that says which amount a row holds, where all amounts share one column."""
    value: str | None = None
    """The one column of amounts that `measure` labels."""


class RateChangeColumns(Columns):
    effective: PeriodColumn | None = None
    """The date from which new policies are written at the changed rate."""
    change: str | None = None
    """The change in rates, where 0.05 or 5% is a rise."""


class PredictorColumns(Columns):
    origin: PeriodColumn | None = None
    """The origin period that the values are for, or any date within it."""


class Wide(Section):
    """Where each amount's triangle is kept."""

    paid: Place | None = None
    reported: Place | None = None
    case_reserves: Place | None = None
    claim_count: Place | None = None
    closed_count: Place | None = None
    ceded_paid: Place | None = None
    ceded_reported: Place | None = None

    @model_validator(mode="before")
    @classmethod
    def _amounts_alone(cls, given: object) -> object:
        given = [given] if isinstance(given, str) else given
        return {str(name): {} for name in given} if isinstance(given, list | tuple) else given

    @model_validator(mode="after")
    def _has_losses(self) -> Self:
        if not (self.paid or self.reported):
            raise ValueError("name a paid or a reported triangle")
        return self


class Amounts(Source):
    """A source of which every amount is read, or named in a warning."""

    ignore: tuple[str, ...] = ()
    """The columns, sheets, measures or titles to leave unread without a warning."""

    def ignores(self, name: str) -> bool:
        """Whether a column, sheet or measure is known to be of no use."""
        return name.strip().casefold() in (each.strip().casefold() for each in self.ignore)


class Losses(Amounts):
    # No default: reading one kind as the other would be wrong without a sign.
    amounts: Literal["cumulative", "incremental"]
    """Whether the rows are balances to date (`"cumulative"`), or movements or claim transactions
    (`"incremental"`)."""
    columns: LossColumns = LossColumns()
    wide: Wide | None = None
    age_unit: Grain | None = None
    """The unit in which ages or lags are counted, where the data do not show it."""
    first_lag: Literal[0, 1] | None = None
    """The lag that an origin's own period has, where the data do not show it."""
    case_reserves: Literal["balances", "movements"] | None = None
    """Whether the case reserves beside incremental payments are balances or movements."""
    measures: dict[Amount, str] = Field({})
    """Your label in the `measure` column for each amount, such as `{ paid = "PD", reported = "INC"
    }`."""
    valued: date | None = None
    """The date of a wide triangle's last diagonal, where that falls short of the ages in its
    header."""

    def sharing(self, amount: str) -> list[str]:
        """The amounts whose triangles are sought in the same place as this one's."""
        places = dict(self.wide or ())
        return [name for name in places if places[name] == places.get(amount)] or [amount]

    def places(self) -> dict[str | None, Self]:
        """The source of each wide triangle by its amount, or the one long table under None."""
        if not self.wide:
            return {None: self}
        common = {name: getattr(self, name) for name in Place.model_fields}
        places = {
            amount: common | {name: value for name, value in place if value is not None}
            for amount, place in self.wide
            if place
        }
        wide = self.wide.model_copy(
            update={amount: Place.model_construct(**place) for amount, place in places.items()}
        )
        return {
            amount: self.model_copy(update=place | {"wide": wide})
            for amount, place in places.items()
        }


class Premiums(Amounts):
    amounts: Literal["cumulative", "incremental"] | None = None
    """Whether premium rows with a valuation date restate the premium (`"cumulative"`) or add to it
    (`"incremental"`)."""
    columns: PremiumColumns = PremiumColumns()
    exposure: str | None = Field(default=None, min_length=1)
    """The column of an exposure, such as payroll, that stands in for premium and gives its name to
    the exhibits."""

    @property
    def headers(self) -> dict[str, str | None]:
        """The source's name for each column. An exposure is read in the place of premium."""
        given = dict(self.columns)
        return given | {"premium": given["premium"] or self.exposure or given["premium"]}


class RateChanges(Source):
    columns: RateChangeColumns = RateChangeColumns()


class Predictors(Source):
    variables: tuple[str, ...] = Field(min_length=1)
    """The columns that hold the predictive variables."""
    columns: PredictorColumns = PredictorColumns()


class RateColumns(Section):
    currency: str | None = None
    """The currency that the rate is for."""
    date: PeriodColumn | None = None
    """The date of the rate."""
    rate: str | None = None
    """The units of the reporting currency that one unit of this currency buys."""


class Currencies(Source):
    reporting: Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, min_length=1)]
    """The currency that every amount is converted to, such as `"USD"`."""
    max_age_days: int = Field(default=7, ge=0)
    """How many days before the as-of date a currency's last rate may be dated, since a month can
    end in holidays."""
    columns: RateColumns = RateColumns()


class Groups(Source):
    columns: Columns = Columns()


class ExpenseColumns(Section):
    line: str | None = None
    """The line that the expenses are for, where a blank means every line that has no rows of its
    own."""
    date: PeriodColumn | None = None
    """The last day of the period in which the expenses were paid."""
    expenses: str | None = None
    """The claims handling expenses paid in the period."""
    paid: str | None = None
    """The losses paid in the period, which are otherwise taken from the book."""
    reported: str | None = None
    """The losses reported in the period, which are otherwise taken from the book."""
    currency: str | None = None
    """The currency of the row's amounts."""


class PaidExpenses(Source):
    columns: ExpenseColumns = ExpenseColumns()


class JudgementSource(Section):
    source: SourcePath
    """The TOML file that holds your exclusions, selections and overrides, relative to the
    config."""


class Calendar(Section):
    origin: Grain
    """The length of an origin period."""
    development: Grain
    """The time from one valuation to the next, which is the origin period or a shorter one."""
    year_end: int = Field(default=12, ge=1, le=12)
    """The month in which the fiscal year ends."""

    @property
    def months(self) -> int:
        """The length of an origin period."""
        return MONTHS[self.origin]

    @model_validator(mode="after")
    def _development_is_no_coarser(self) -> Self:
        if MONTHS[self.development] > MONTHS[self.origin]:
            raise ValueError("development must be the same period as origin, or a shorter one")
        return self
