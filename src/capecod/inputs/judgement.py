"""Read the file of judgements, and refuse an entry that matches nothing or contradicts another."""

import hashlib
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from capecod.arrays import Flags
from capecod.book import Grid, Key, Segment
from capecod.config.judgement import JudgementFile, Signed
from capecod.config.loading import parse, read_toml
from capecod.config.model import Config, suggest
from capecod.errors import ConfigError
from capecod.inputs.calendar import grid_for
from capecod.judgement import Entry, Kind
from capecod.results.assemble import conform

PERIOD = re.compile(r"(\d{4})(?:[ -]?([QH])([1-4])|-(0[1-9]|1[0-2]))?", re.IGNORECASE)
Target = tuple[str, str, int]  # what is judged, on which basis, and at which origin or age


@dataclass(frozen=True)
class Written:
    """An entry, with whose it is and where the file has it."""

    key: Key
    place: str
    entry: Entry
    number: int  # among those of its kind, from 1


@dataclass(frozen=True)
class Entries:
    """The file's entries for one close."""

    written: Sequence[Written]
    fingerprints: Mapping[str, str]

    def entries_for(self, key: Key) -> tuple[Entry, ...]:
        return tuple(each.entry for each in self.written if each.key in (key, Key(key.line)))

    def table(self, keys: Collection[Key]) -> pa.Table:
        return judgements_table({key: self.entries_for(key) for key in sorted(keys)})

    def check_names(self, keys: Collection[Key]) -> None:
        lines = {key.line for key in keys}
        for each in self.written:
            line, segment = each.key
            if line not in lines:
                problem = f"The data hold no line '{line}'.{suggest(line, lines)}"
            elif segment is not None and each.key not in keys:
                names = (str(key.segment) for key in keys if key.line == line)
                problem = f"Line '{line}' has no segment '{segment}'.{suggest(segment, names)}"
            else:
                continue
            raise _unmatched(each, problem)

    def check_matches(self, segments: Sequence[Segment], failed: Collection[Key]) -> None:
        """An entry for a `failed` segment is checked once that is mended."""
        taken: dict[object, Written] = {}
        for each in self.written:
            line = [segment for segment in segments if segment.key.line == each.key.line]
            own = [segment for segment in line if each.key.segment in (None, segment.key.segment)]
            oldest = max(int(segment.ages[0]) for segment in line)
            found = [(s.key, target) for s in own for target in _targets(each.entry, s, oldest)]
            if not found and not any(segment.key in failed for segment in own):
                raise _unmatched(each, _lack(each.entry, own, oldest))
            for basis in own[0].triangles if each.entry.kind == "event" else ():
                if getattr(each.entry, basis) is None:
                    raise ConfigError(
                        f"{each.place} does not say how much of the event is in the {basis} "
                        f"losses, so it would count twice. Give {basis}, even if it is 0."
                    )
            for target in found if each.entry.kind not in ("exclude", "event") else ():
                if (first := taken.setdefault((target, each.entry.precedence), each)) is not each:
                    raise ConfigError(
                        f"{each.place} contradicts {first.place.rpartition(': ')[2]} for "
                        f"{target[0]}. Remove one, or make them cover different origins or ages."
                    )


def judgements_table(entries: Mapping[Key, Sequence[Entry]]) -> pa.Table:
    rows = [
        key._asdict() | asdict(entry) | {"entry": number}
        for key, own in entries.items()
        for number, entry in enumerate(own, 1)
    ]
    return conform("judgements", [pa.Table.from_pylist(rows)] if rows else [], "")


def read_judgements(config: Config, as_of: date) -> Entries:
    if config.judgement is None:
        return Entries((), {})
    path = config.judgement.source
    document, raw = read_toml(path, "Correct judgement.source in the config.")
    return Entries(
        written_in(document, path, config, as_of), {str(path): hashlib.sha256(raw).hexdigest()}
    )


def written_in(
    document: Mapping[str, Any], path: Path, config: Config, as_of: date
) -> list[Written]:
    """The entries of a file's tables that hold for one close."""
    grid = grid_for(config.calendar, as_of)
    written = [
        _written(kind, given, path, number, grid)  # type: ignore[arg-type]
        for kind, entries in parse(JudgementFile, document, str(path))
        for number, given in enumerate(entries, 1)
        if given.as_of in (None, as_of)
    ]
    for each in written:
        if each.entry.kind == "a_priori" and (doubt := config.doubt_of(each.entry.value)):
            raise ConfigError(f"{each.place}: its value {doubt}.")
    return written


def _written(kind: Kind, given: Signed, path: Path, number: int, grid: Grid) -> Written:
    place = f"{path}: [[{kind}]] number {number}"
    values = given.model_dump(exclude={"line", "segment", "as_of"}, exclude_none=True)
    if "origin" in values:
        values["origin"] = _origin(values["origin"], grid, place)
    if "ultimate" in values:
        values["value"] = values.pop("ultimate")
    if "methods" in values:
        values["methods"] = json.dumps(values["methods"], sort_keys=True)
    entry = Entry(kind=kind, line_wide=given.segment is None, **values)
    return Written(Key(given.line, given.segment), place, entry, number)


def _origin(given: int | str | date, grid: Grid, place: str) -> date:
    """The first day of the origin that holds a date, or that a label names exactly."""
    if found := PERIOD.fullmatch(str(given).strip()):
        year, letter, part, month = found.groups()
        months = {"Q": 3, "H": 6}[letter.upper()] if letter else grid.origin_months if month else 12
        skipped = (int(part) - 1) * months if letter else int(month or 1) - 1
        start = np.datetime64(year, "M") + np.timedelta64(skipped, "M")
        starts_one = (start - grid.newest_origin).astype(int) % months == 0
        if months == grid.origin_months and skipped < 12 and starts_one:
            return start.astype("datetime64[D]").item()
    elif isinstance(given, date):
        within = (np.datetime64(given, "M") - grid.newest_origin) % np.timedelta64(
            grid.origin_months, "M"
        )
        return (np.datetime64(given, "M") - within).astype("datetime64[D]").item()
    raise ConfigError(
        f"{place}: '{given}' is not one origin of this calendar. Write it like "
        f'"{grid.label(grid.newest_origin)}", or give a date in it without quotes.'
    )


def _targets(entry: Entry, segment: Segment, oldest: int) -> Iterator[Target]:
    """All that an entry decides for one segment, in a line whose oldest age is given."""
    covered = entry.covers(segment.origins, segment.ages)
    for basis, triangle in segment.triangles.items():
        if entry.basis not in (None, basis):
            continue
        decided: dict[str, Flags] = {entry.kind: covered}
        if entry.kind == "exclude" and (entry.age or entry.valuation):
            ends = entry.link_ends(segment.origins, triangle.ages) & triangle.known
            decided = {"exclude": (ends[:, 1:] & triangle.known[:, :-1]).ravel()}
        elif entry.kind in ("factor", "tail"):
            named = segment.grid.ages(oldest) == entry.age
            decided = {"factor": named.cumsum() > 0 if entry.kind == "tail" else named}
        elif entry.kind == "a_priori":
            decided = {"a_priori": covered & (segment.premium > 0)}
        elif entry.kind == "cession":
            decided = {"cession": covered & bool(segment.ceded)}
        elif entry.kind == "weights":
            weighs_bases = entry.paid_weight is not None and len(segment.triangles) > 1
            decided = {"methods": covered & bool(entry.methods), "bases": covered & weighs_bases}
        for what, where in decided.items():
            yield from ((what, basis, int(at)) for at in where.nonzero()[0])


def _lack(entry: Entry, segments: Sequence[Segment], oldest: int) -> str:
    """Why an entry decides nothing for these segments."""
    grid, bases = segments[0].grid, {basis for each in segments for basis in each.triangles}
    ages = grid.ages(oldest)
    if entry.basis and entry.basis not in bases:
        return f"There are no {entry.basis} losses."
    if not any(entry.covers(each.origins, each.ages).any() for each in segments):
        origins = np.unique(np.concatenate([each.origins for each in segments]))[[0, -1]]
        (first, last), (old, young) = map(grid.label, origins), grid.age_of(origins)
        return f"The origins run from {first} to {last}, and are {old} to {young} months old."
    if entry.age and entry.age not in ages:
        return f"The ages run from {ages[0]} to {oldest} months, by {grid.development_months}."
    if entry.valuation:
        return f"No link ratio ends on {entry.valuation}."
    return {
        "exclude": f"No link ratio of that origin starts at age {entry.age}.",
        "cession": "The book has no ceded losses.",
        "a_priori": "No origin that it names has premium.",
    }.get(entry.kind, "paid_weight needs both paid and reported losses.")


def _unmatched(written: Written, problem: str) -> ConfigError:
    return ConfigError(
        f"{written.place} matches nothing in {written.key}. {problem} Correct or remove it, or "
        "keep it for the close it was meant for with as_of."
    )
