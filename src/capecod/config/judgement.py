"""The file of judgements, as an actuary writes it."""

import math
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, StringConstraints, field_validator, model_validator

from capecod.config.development import either
from capecod.config.section import Section
from capecod.config.settings import MethodName

Basis = Literal["paid", "reported"]
Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Age = Annotated[int, Field(gt=0, le=2400, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Amount = Annotated[float, Field(ge=0, lt=1e20, strict=True)]
Origin = Annotated[
    StrictInt | Annotated[date, Field(strict=True)] | str,
    either('a period such as 2024 or "2024Q3", or a date in it'),
]


class Signed(Section):
    line: str
    segment: str | None = None  # None: every segment of the line
    as_of: date | None = None  # None: every close
    author: Words
    reason: Words

    @field_validator("as_of")
    @classmethod
    def _ends_a_month(cls, day: date | None) -> date | None:
        if day and date.fromordinal(day.toordinal() + 1).day != 1:
            raise ValueError("it must end a month, as the date of a close does")
        return day


class Exclude(Signed):
    basis: Basis | None = None
    origin: Origin | None = None
    age: Age | None = None
    valuation: date | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.origin is None) == (self.valuation is None) or (self.valuation and self.age):
            raise ValueError("give origin and age, or origin alone, or valuation alone")
        return self


class Factor(Signed):
    basis: Basis
    age: Age
    value: float = Field(ge=0.1, le=1e4, strict=True)


class ByOrigin(Signed):
    origin: Origin | None = None
    min_age: Age | None = None
    max_age: Age | None = None

    @model_validator(mode="after")
    def _origin_or_ages(self) -> Self:
        if self.origin is not None and (self.min_age or self.max_age):
            raise ValueError("give either origin, or min_age and max_age")
        return self


class Cession(ByOrigin):
    value: Share


class APriori(ByOrigin):
    basis: Basis | None = None
    value: float = Field(ge=0, strict=True)


class Weights(ByOrigin):
    basis: Basis | None = None
    methods: dict[MethodName, Share] | None = None
    paid_weight: Share | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.methods is None and self.paid_weight is None:
            raise ValueError("give methods, paid_weight or both")
        if self.basis and self.paid_weight is not None:
            raise ValueError("paid_weight is shared by the bases, so give it without a basis")
        if self.methods is not None and not math.isclose(total := sum(self.methods.values()), 1):
            raise ValueError(f"the methods' weights must add up to 1, not {total:.10g}")
        return self


class Ultimate(Signed):
    segment: str
    origin: Origin
    value: float = Field(gt=-1e20, lt=1e20, strict=True)


class Event(Signed):
    segment: str
    as_of: date  # its amounts to date hold for one close
    origin: Origin
    paid: Amount | None = None
    reported: Amount | None = None
    ultimate: Amount

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (self.paid or 0) > self.ultimate:
            raise ValueError("an event's ultimate cannot be less than what has been paid")
        return self


class JudgementFile(Section):
    exclude: list[Exclude] = []  # noqa: RUF012
    factor: list[Factor] = []  # noqa: RUF012
    tail: list[Factor] = []  # noqa: RUF012
    a_priori: list[APriori] = []  # noqa: RUF012
    weights: list[Weights] = []  # noqa: RUF012
    ultimate: list[Ultimate] = []  # noqa: RUF012
    event: list[Event] = []  # noqa: RUF012
    cession: list[Cession] = []  # noqa: RUF012
