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
    sheet: str | tuple[str, ...] | None = None
    range: str | None = None
    table: str | None = None
    query: str | None = None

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
    decimal: Literal[".", ","] | None = None
    dates: Literal["dmy", "mdy", "ymd", "yq", "yh"] | None = None
    year_labels: Literal["ending", "starting", "calendar"] | None = None
    time_zone: str | None = None
    first_origin: str | None = None
    valuation_labels: Literal["ending", "starting"] | None = None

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
    segment: str | None = None


class PremiumColumns(Columns):
    origin: PeriodColumn | None = None
    valuation: PeriodColumn | None = None
    premium: str | None = None
    on_level_factor: str | None = None
    ceded_premium: str | None = None
    currency: str | None = None


class LossColumns(PremiumColumns):
    age: str | None = None
    lag: str | None = None
    paid: str | None = None
    reported: str | None = None
    case_reserves: str | None = None
    claim_count: str | None = None
    closed_count: str | None = None
    ceded_paid: str | None = None
    ceded_reported: str | None = None
    claim: str | None = None
    measure: str | None = None
    value: str | None = None


class RateChangeColumns(Columns):
    effective: PeriodColumn | None = None
    change: str | None = None


class PredictorColumns(Columns):
    origin: PeriodColumn | None = None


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

    def ignores(self, name: str) -> bool:
        """Whether a column, sheet or measure is known to be of no use."""
        return name.strip().casefold() in (each.strip().casefold() for each in self.ignore)


class Losses(Amounts):
    # No default: reading one kind as the other would be wrong without a sign.
    amounts: Literal["cumulative", "incremental"]
    columns: LossColumns = LossColumns()
    wide: Wide | None = None
    age_unit: Grain | None = None
    first_lag: Literal[0, 1] | None = None
    case_reserves: Literal["balances", "movements"] | None = None
    measures: dict[Amount, str] = Field({})
    valued: date | None = None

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
    columns: PremiumColumns = PremiumColumns()
    exposure: str | None = Field(default=None, min_length=1)  # what stands in for premium

    @property
    def headers(self) -> dict[str, str | None]:
        """The source's name for each column. An exposure is read in the place of premium."""
        given = dict(self.columns)
        return given | {"premium": given["premium"] or self.exposure or given["premium"]}


class RateChanges(Source):
    columns: RateChangeColumns = RateChangeColumns()


class Predictors(Source):
    variables: tuple[str, ...] = Field(min_length=1)
    columns: PredictorColumns = PredictorColumns()


class RateColumns(Section):
    currency: str | None = None
    date: PeriodColumn | None = None
    rate: str | None = None


class Currencies(Source):
    reporting: Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, min_length=1)]
    max_age_days: int = Field(default=7, ge=0)  # a month may end in holidays
    columns: RateColumns = RateColumns()


class Groups(Source):
    columns: Columns = Columns()


class ExpenseColumns(Section):
    line: str | None = None
    date: PeriodColumn | None = None
    expenses: str | None = None
    paid: str | None = None
    reported: str | None = None
    currency: str | None = None


class PaidExpenses(Source):
    columns: ExpenseColumns = ExpenseColumns()


class JudgementSource(Section):
    source: SourcePath


class Calendar(Section):
    origin: Grain
    development: Grain
    year_end: int = Field(default=12, ge=1, le=12)

    @property
    def months(self) -> int:
        """The length of an origin period."""
        return MONTHS[self.origin]

    @model_validator(mode="after")
    def _development_is_no_coarser(self) -> Self:
        if MONTHS[self.development] > MONTHS[self.origin]:
            raise ValueError("development must be the same period as origin, or a shorter one")
        return self
