"""One table of a book, as a view with our names and types that refuses what it cannot read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import duckdb

from capecod.config.sources import Amounts, Calendar, Losses, Source
from capecod.errors import InputError
from capecod.inputs.reading import ages, extras, measures, mixtures, unread
from capecod.inputs.reading.advice import advise
from capecod.inputs.reading.dates import date_fields
from capecod.inputs.reading.diagonals import date_last_diagonal
from capecod.inputs.reading.fields import Field, label_field, number_fields
from capecod.inputs.reading.pairs import join_pairs
from capecod.inputs.reading.raw import PLACE, ROW, WHERE, Finding, Raw, Wanted, holds
from capecod.inputs.sources import fingerprints, open_source, reading
from capecod.sql import Connection, identifier

UNREADABLE = "capecod: unreadable value"
TYPES = {
    "name": "varchar",
    "label": "varchar",
    "date": "date",
    "amount": "double",
    "ratio": "double",
}
WHOLE_BOOK = "all"


@dataclass(frozen=True)
class Part:
    """One source's rows, and how they are read."""

    source: Source
    frame: Any
    raw: Raw
    fields: dict[str, Field]

    @property
    def rows(self) -> str:
        return " ".join([self.raw.view, *(each.join for each in self.fields.values())])


@dataclass
class Staged:
    """A table's view, with what is needed to speak of its source."""

    parts: list[Part]
    findings: list[Finding] = field(default_factory=list)

    @property
    def name(self) -> str:
        return " and ".join(dict.fromkeys(part.raw.name for part in self.parts))

    def has(self, name: str) -> bool:
        """Whether the source has a column for one of ours."""
        return any(name in part.fields for part in self.parts)

    def fingerprints(self) -> dict[str, str]:
        hashes: dict[str, str] = {}
        for part in self.parts:
            hashes |= fingerprints(part.raw, part.frame)
        return hashes

    def run(self, db: Connection, sql: str) -> list[tuple]:
        """Run SQL that reads the staged rows. The bad row is sought only once one is met."""
        with reading(self.name):
            try:
                return db.execute(sql).fetchall()
            except duckdb.Error as error:
                if UNREADABLE not in str(error):
                    raise
            raise self._first_fault(db)

    def _first_fault(self, db: Connection) -> InputError:
        for part in self.parts:
            for each in part.fields.values():
                is_cell = each.column == ages.CELL and ages.ACROSS in part.raw.types
                found = db.sql(
                    f"select {WHERE}, {ages.ACROSS if is_cell else 'null'}, "
                    f"{identifier(each.column)}::varchar from {part.rows} "
                    f"where {each.unreadable} order by {PLACE}, {ROW} limit 1"
                ).fetchall()
                for where, header, text in found:
                    fault = holds(where, header or each.column, text)
                    remedy = advise(each.advice, text, part.raw.section)
                    return InputError(f"{fault}, where {each.expected} belongs. {remedy}")
        return InputError(f"{self.name} changed while it was read. Run again.")


@dataclass(frozen=True)
class Reader:
    db: Connection
    calendar: Calendar
    as_of: date

    def read(
        self,
        view: str,
        section: str,
        source: Source,
        wanted: Wanted,
        frame: Any = None,
        wide: str | None = None,
    ) -> Part:
        """Create `view` over a source. With `wide`, that amount has its ages across the top."""
        fits = ages.is_wide_header if wide else measures.fits(wanted, source)
        raw = open_source(
            self.db, f"{view}_raw", section, source, frame, fits, wanted.labels, bool(wide), wide
        )
        with reading(raw.name):
            join_pairs(self.db, raw, wanted, source)
            wanted = wanted.with_others(raw)
            if wide:
                assert isinstance(source, Losses)
                raw, columns = self._wide(raw, source, wanted, wide)
            else:
                raw, columns = self._long(raw, source, wanted)
            part = Part(source, frame, raw, self._fields(raw, columns, source, wanted))
            self._create(view, part, wanted)
        return part

    def _long(self, raw: Raw, source: Source, wanted: Wanted) -> tuple[Raw, dict[str, str]]:
        if isinstance(source, Losses) and (pair := measures.find(raw, source, wanted, False)):
            keys = replace(wanted, required=list(wanted.required)[:2]).match(raw)
            keys = {n: keys[n] for n in keys if wanted.kinds[n] not in ("amount", "ratio")}
            self._tidy(raw, keys, wanted, [pair["value"]])
            raw, named = measures.spread(self.db, raw, source, pair, list(keys.values()))
            wanted = replace(wanted, given={**wanted.given, **named})
        columns = wanted.match(raw)
        # Of columns that say the same thing, one named in the config comes first.
        for rivals in (("valuation", "age", "lag"), ("reported", "case_reserves")):
            present = [name for name in rivals if name in columns]
            for name in sorted(present, key=lambda name: not wanted.given.get(name))[1:]:
                del columns[name]
        kinds = {name: wanted.kinds[name] for name in columns}
        amounts = [columns[name] for name in columns if kinds[name] in ("amount", "ratio")]
        self._tidy(raw, columns, wanted, amounts)
        unused = [column for column in raw.types if column not in columns.values()]
        if isinstance(source, Losses):
            unread.flag_columns(self.db, raw, source, unused, False)
        if isinstance(source, Amounts):
            heeded = (
                [each for each in some if not source.ignores(each)] for some in (unused, amounts)
            )
            mixtures.flag_kinds(self.db, raw, *heeded)
        if unused and isinstance(source, Amounts) and not {"line", "segment"} <= columns.keys():
            absent = " or ".join(name for name in ("line", "segment") if name not in columns)
            message = (
                f"{raw.name} has no {absent} column, so its rows are taken together as "
                f"'{WHOLE_BOOK}'. Columns not read: {', '.join(unused)}."
            )
            raw.findings.append(("info", "columns_not_read", message))
        return raw, columns

    def _wide(
        self, raw: Raw, losses: Losses, wanted: Wanted, amount: str
    ) -> tuple[Raw, dict[str, str]]:
        keys, priced = (
            ("line", "segment", "currency", "origin"),
            ("premium", "on_level_factor", "ceded_premium"),
        )
        kinds = {name: kind for name, kind in wanted.kinds.items() if name in (*keys, *priced)}
        given = {name: wanted.given.get(name) for name in keys}
        columns = Wanted(kinds, given, ()).match(raw)
        for name in priced:
            if name in kinds and wanted.given.get(name):
                columns |= Wanted({name: kinds[name]}, wanted.given, ()).match(raw)
        measure = measures.find(raw, losses, wanted, True).get("measure")
        others = [column for column in raw.types if column not in (*columns.values(), measure)]
        across = ages.ages_among(others)
        if not across:
            raise InputError(
                f"{raw.name} has no row of ages such as 12, 24, 36 above its triangle. "
                "Add one, or remove 'wide' from the config."
            )
        if "origin" not in columns:
            left = others[: others.index(across[0])]
            filled = f"select {', '.join(f'count({identifier(each)})' for each in left) or 0}"
            counts = self.db.sql(f"{filled} from {raw.view}").fetchall()[0]
            left = [column for column, count in zip(left, counts, strict=False) if count]
            columns |= (
                {"origin": left[0]}
                if len(left) == 1
                else Wanted(kinds, given, [("origin",)]).match(raw)
            )
        self._tidy(raw, columns, wanted, across, measure)
        if measure:
            raw = measures.only(self.db, raw, losses, measure, amount)
        if losses.amounts == "incremental":
            unread.flag_repeated_rows(self.db, raw, across)
        if unused := [each for each in others if each not in (*across, columns["origin"])]:
            unread.flag_columns(self.db, raw, losses, unused, True)
            message = f"{raw.name}: columns not read: {', '.join(unused)}."
            raw.findings.append(("info", "columns_not_read", message))
        is_age = (ages.position(across[0]) or 0) < 1900
        columns |= {"age" if is_age else "valuation": ages.ACROSS, amount: ages.CELL}
        return ages.lengthen(self.db, raw, across), columns

    def _tidy(
        self,
        raw: Raw,
        columns: Mapping[str, str],
        wanted: Wanted,
        amounts: list[str],
        measure: str | None = None,
    ) -> None:
        if not raw.is_sheet:
            return
        keys = {
            name: columns[name] for name in columns if wanted.kinds[name] not in ("amount", "ratio")
        }
        if not (dated := next((keys[name] for name in keys if wanted.kinds[name] == "date"), "")):
            return
        extras.drop_extras(self.db, raw, keys, dated, amounts)
        groups = [
            keys[n]
            for n in ("line", "segment", "currency")
            if wanted.kinds.get(n) == "name" and n in keys
        ]
        groups += [measure] if measure else []
        groups += [dated] if keys.keys() & {"valuation", "age", "lag"} else []
        extras.fill_names(self.db, raw, [each for each in raw.types if each in groups], dated)
        extras.drop_total_names(self.db, raw, keys)
        if "origin" in keys:
            extras.drop_prior(self.db, raw, keys["origin"], amounts)
        for name in keys.keys() & {"line", "segment"}:
            extras.flag_near_twins(self.db, raw, keys[name])

    def _fields(
        self, raw: Raw, columns: Mapping[str, str], source: Source, wanted: Wanted
    ) -> dict[str, Field]:
        def of_kind(*kinds: str) -> dict[str, str]:
            return {name: columns[name] for name in columns if wanted.kinds[name] in kinds}

        fields = {
            name: label_field(self.db, raw, column, wanted.kinds[name] == "name")
            for name, column in of_kind("name", "label").items()
        }
        fields |= date_fields(self.db, raw, of_kind("date"), source, self.calendar, self.as_of)
        kinds = {
            name: (each, wanted.kinds[name]) for name, each in of_kind("amount", "ratio").items()
        }
        numbers = number_fields(self.db, raw, kinds, source)
        for name, column in of_kind("age").items():
            assert isinstance(source, Losses)
            fields["valuation"] = ages.valuation_field(
                self.db,
                raw,
                column,
                fields | numbers,
                name == "lag",
                source,
                self.calendar,
                self.as_of,
            )
        if isinstance(source, Losses) and (source.wide or source.valued or of_kind("age")):
            fields["valuation"] = date_last_diagonal(
                self.db, raw, fields | numbers, source, self.as_of
            )
        dated = fields.get("valuation") or fields.get("origin")
        for name, number in numbers.items():
            fields[name] = self._excused(raw, number, fields, dated) if dated else number
        return fields

    def _excused(self, raw: Raw, number: Field, fields: Mapping[str, Field], dated: Field) -> Field:
        """An amount dated after the as-of date has no bearing, so it may be unreadable."""
        is_later = f"{dated.value} > date '{self.as_of}'"
        if raw.types[number.column] == "VARCHAR":
            joined = replace(
                raw, view=" ".join([raw.view, *(each.join for each in fields.values())])
            )
            if example := joined.first(
                self.db, number.column, f"{is_later} and {number.unreadable}"
            ):
                message = f"{example}, which is unreadable but dated after the as-of date."
                raw.findings.append(("info", "unreadable_after_as_of", message))
        return replace(
            number,
            value=f"if({number.unreadable}, null, {number.value})",
            unreadable=f"({number.unreadable}) and not {is_later}",
        )

    def _create(self, view: str, part: Part, wanted: Wanted) -> None:
        selected = []
        for name, kind in wanted.kinds.items():
            if each := part.fields.get(name):
                value = f"if({each.unreadable}, error('{UNREADABLE}'), {each.value})"
            elif kind == "age":
                continue
            else:
                value = f"'{WHOLE_BOOK}'" if kind == "name" else f"null::{TYPES[kind]}"
            selected.append(f"{value} as {identifier(name)}")
        self.db.execute(f"create view {view} as select {', '.join(selected)} from {part.rows}")
