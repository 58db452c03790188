"""One run on the workbench: its draft, and what that does to the figures."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date
from typing import Any, get_args
from urllib.parse import quote

import numpy as np

from capecod.book import Basis, Key
from capecod.config.sources import JudgementSource
from capecod.development.averages import average_factors
from capecod.errors import CapecodError, ConfigError
from capecod.inputs.calendar import grid_for
from capecod.inputs.judgement import Entries, Written, written_in
from capecod.judgement import Entry, Kind
from capecod.report.contents import Record
from capecod.steps.prices import in_real_terms
from capecod.store.approvals import login
from capecod.store.layout import Store
from capecod.workbench.draft import Changes, Draft, replace_file, text_of
from capecod.workbench.judgement_text import Table
from capecod.workbench.preview import TOTALS, Preview

NO_REASON = "(no reason yet)"
WEIGHTS = {"methods", "paid_weight"}
DATES = ("origin", "valuation")
PLACE = re.compile(r"^.*? needs correcting:\s*|\S*: (?=\[\[)|\[\[\w+\]\] number \d+:? ?", re.DOTALL)


class Bench:
    def __init__(self, store: Store, run_id: str) -> None:
        self.store, self.author = store, login() or "unknown"
        self.preview = preview = Preview(store, run_id)
        self._named = preview.config.judgement
        file = (
            self._named.source if self._named else preview.config_path.with_name("judgement.toml")
        )
        if not self._named and file.exists():
            raise ConfigError(
                f"{file} is not named in the config. Give it as judgement.source, or move it."
            )
        self.draft = Draft(
            file,
            store.folder / "drafts" / str(preview.as_of) / f"{quote(self.author, safe='')}.json",
        )
        self.version = 0  # so that a second tab cannot act on a draft that it has not seen
        self._active = self._checked(self.draft.changes)

    def state(self) -> Record:
        """The entries in force with the draft, and the totals of the segments that they move."""
        preview, changes = self.preview, self.draft.changes
        totals = {
            key: preview.totals(key, entries)
            for key, entries in self._judged_anew(self._active).items()
        }
        return {
            "version": self.version,
            "entries": [
                _shown(written)
                | {
                    "reason": table.values["reason"],
                    "is_new": table in changes.added,
                    "is_standing": "as_of" not in table.values,
                }
                for table, written in self._active
            ],
            "removed": [_shown(written) for _, written in self._read(changes.removed)],
            "segments": [key._asdict() | each for key, each in totals.items()],
            "book": {
                "draft": _sum((preview.published | totals).values()),
                "published": _sum(preview.published.values()),
                "prior": _sum(preview.before.values()) if preview.prior else None,
            },
            "can_undo": len(self.draft.history) > 1,
            "is_saved": not changes,
            "is_behind": self._is_behind(),
        }

    def page(self, key: Key, whole: bool) -> Record:
        found = self.preview.page(key, self._entries(self._active).entries_for(key), whole)
        return found | {
            "prior_totals": self.preview.before.get(key),
            "method": self.preview.config.settings_for(key).selection.method,
        }

    def edit(
        self, add: Sequence[Mapping[str, Any]], remove: Sequence[int], part: str | None = None
    ) -> None:
        """`remove` has places in the state's entries. A new entry takes the place of its like.

        Of `weights` that have both methods and a paid weight, only the named `part` goes.
        """
        new = self._read([self._table(each) for each in add])
        targets = {_target(written) for _, written in new}
        going = [
            table
            for at, (table, written) in enumerate(self._active)
            if at in remove or _target(written) in targets
        ]
        # In the place of an entry for every close, it must not leave later closes with none.
        standing = {(t.kind, t.values.get("age")) for t in going if "as_of" not in t.values}
        tables = [
            _without(each, "as_of") if (each.kind, each.values.get("age")) in standing else each
            for each, _ in new
        ]
        if part:
            tables += [_without(each, part) for each in going if each.values.keys() >= WEIGHTS]
        changes = self.draft.changes
        removed = (*changes.removed, *(table for table in going if table not in changes.added))
        added = (
            *(table for table in changes.added if table not in going),
            *tables,
        )
        self._become([*self.draft.history, Changes(removed, added)])

    def explain(self, places: Sequence[int], reason: str | None, is_standing: bool | None) -> None:
        """Give new entries a reason, or say whether they hold for later closes too."""
        chosen = [table for at, (table, _) in enumerate(self._active) if at in places]

        def explained(table: Table) -> Table:
            values = table.values | ({} if reason is None else {"reason": reason.strip()})
            if is_standing is not None:
                values = {
                    "line": values["line"],
                    "segment": values.get("segment"),
                    "as_of": None,
                } | values
                values["as_of"] = None if is_standing else self.preview.as_of
            return Table(
                table.kind, {key: each for key, each in values.items() if each is not None}
            )

        changes = self.draft.changes
        added = tuple(explained(table) if table in chosen else table for table in changes.added)
        self._become([*self.draft.history, replace(changes, added=added)])

    def undo(self) -> None:
        self._become(self.draft.history[:-1] or self.draft.history)

    def take_in(self) -> None:
        """Put the draft on top of the file as it now stands. Its entries replace their likes."""
        before, self.draft.base = self.draft.base, self.draft.on_disk()
        try:
            changes = self.draft.changes
            targets = {_target(written) for _, written in self._read(changes.added)}
            theirs = self._read(self.draft.tables(Changes()))
            removed = tuple(
                table
                for table, written in theirs
                if table in changes.removed or _target(written) in targets
            )
            self._become(
                [Changes(), Changes(removed, changes.added)][: 1 + bool(removed or changes.added)]
            )
        except CapecodError:
            self.draft.base = before
            raise

    def save(self) -> None:
        self.draft.save()
        if not self._named:
            path = self.preview.config_path
            named = f'\n[judgement]\nsource = "{self.draft.file.name}"\n'
            replace_file(path, text_of(path) + named)
            self._named = JudgementSource(source=self.draft.file)
        self._become(self.draft.history)

    def averages(self, key: Key, basis: Basis, **how: Any) -> list[float | None]:
        if basis not in self.preview.segments[key].triangles:
            return []
        segment = in_real_terms(self.preview.segments[key]).excluding(
            self._entries(self._active).entries_for(key)
        )
        return [
            None if math.isnan(each) else each
            for each in average_factors(segment.triangles[basis], **how).tolist()
        ]

    def expired(self) -> list[Record]:
        """The entries for the last earlier close alone, each with what it would do now."""
        tables, as_of = self.draft.tables(Changes()), self.preview.as_of
        last = max(
            (day for table in tables if (day := table.values.get("as_of", as_of)) < as_of),
            default=None,
        )
        if self.preview.prior:
            last = self.preview.prior.tables["runs"]["as_of"][0].as_py()
        now, offers = self.state()["book"]["draft"]["ultimate"], []
        for table in (each for each in tables if last and each.values.get("as_of") == last):
            again = Table(table.kind, table.values | {"as_of": as_of})
            [(_, written)] = self._read([again])
            if _target(written) in {_target(each) for _, each in self._active}:
                continue
            given = {
                key: each for key, each in again.values.items() if key not in ("as_of", "author")
            }
            offer = _shown(written) | {
                "renewal": given | {"kind": table.kind, "origin": written.entry.origin}
            }
            try:
                changes = replace(self.draft.changes, added=(*self.draft.changes.added, again))
                judged = self._judged_anew(self._checked(changes))
                totals = self.preview.published | {
                    key: self.preview.totals(key, each) for key, each in judged.items()
                }
                offers.append(offer | {"effect": _sum(totals.values())["ultimate"] - now})
            except CapecodError as error:
                offers.append(offer | {"problem": plainly(error)})
        return offers

    def _table(self, given: Mapping[str, Any]) -> Table:
        values = {key: each for key, each in given.items() if each is not None}
        if (kind := values.pop("kind", None)) not in get_args(Kind):
            raise ConfigError(f"There is no kind of entry '{kind}'.")
        try:
            values |= {name: date.fromisoformat(values[name]) for name in DATES if name in values}
        except (TypeError, ValueError):
            raise ConfigError(
                "Write an origin or a valuation as a date, like 2025-12-31."
            ) from None
        if origin := values.get("origin"):  # as an actuary would write it
            label = grid_for(self.preview.config.calendar, self.preview.as_of).label(
                np.datetime64(origin, "M")
            )
            values["origin"] = int(label) if label.isdigit() else label
        place = {name: values.pop(name) for name in ("line", "segment") if name in values}
        reason = str(values.pop("reason", ""))
        return Table(
            kind,
            place
            | {"as_of": self.preview.as_of}
            | values
            | {"author": self.author, "reason": reason},
        )

    def _read(self, tables: Sequence[Table]) -> list[tuple[Table, Written]]:
        """Those that hold for this close, in a close's order: by kind, then by place."""
        by_kind = defaultdict(list)
        for table in tables:
            by_kind[table.kind].append(table)
        document = {
            kind: [
                each.values | {"reason": str(each.values.get("reason", "")).strip() or NO_REASON}
                for each in own
            ]
            for kind, own in by_kind.items()
        }
        written = written_in(document, self.draft.file, self.preview.config, self.preview.as_of)
        return [(by_kind[each.entry.kind][each.number - 1], each) for each in written]

    def _entries(self, active: Sequence[tuple[Table, Written]]) -> Entries:
        return Entries([written for _, written in active], {})

    def _judged_anew(self, active: Sequence[tuple[Table, Written]]) -> dict[Key, tuple[Entry, ...]]:
        entries, lines = self._entries(active), {written.key.line for _, written in active}
        return {
            key: own
            for key, segment in self.preview.segments.items()
            if key not in self.preview.failed
            and (own := entries.entries_for(key) if key.line in lines else ()) != segment.entries
        }

    def _checked(self, changes: Changes) -> list[tuple[Table, Written]]:
        """Raises unless a re-run would take these changes."""
        active = self._read(self.draft.tables(changes))
        entries = self._entries(active)
        entries.check_names(self.preview.segments)
        entries.check_matches(list(self.preview.segments.values()), self.preview.failed)
        for key, own in self._judged_anew(active).items():
            self.preview.totals(key, own)
        return active

    def _become(self, history: list[Changes]) -> None:
        active = self._checked(history[-1])
        self.draft.set(history)
        self._active, self.version = active, self.version + 1

    def _is_behind(self) -> bool:
        try:
            return self.draft.on_disk() != self.draft.base
        except CapecodError:
            return True


def plainly(error: CapecodError) -> str:
    """A message without its place in a file that has not been written."""
    text = PLACE.sub("", str(error)).strip()
    return text[:1].upper() + text[1:]


def _without(table: Table, key: str) -> Table:
    return Table(table.kind, {name: each for name, each in table.values.items() if name != key})


def _target(written: Written) -> tuple[object, ...]:
    """What an entry decides. Events add up, so each is its own."""
    entry = written.entry
    amounts = dict.fromkeys(() if entry.kind == "event" else ("value", "paid", "reported"))
    weighs = {"methods": entry.methods and "", "paid_weight": entry.paid_weight and 0.0}
    return written.key, replace(entry, author="", reason="", **amounts, **weighs)  # type: ignore[arg-type]


def _shown(written: Written) -> Record:
    entry = written.entry
    is_whole_origin = entry.kind == "exclude" and entry.origin and entry.age is None
    needs_repool = (
        entry.kind == "event" or is_whole_origin or (entry.kind == "exclude" and entry.line_wide)
    )
    return written.key._asdict() | asdict(entry) | {"needs_repool": bool(needs_repool)}


def _sum(segments: Collection[Record]) -> Record:
    columns = {name: [each[name] for each in segments] for name in TOTALS}
    return {name: None if None in each else math.fsum(each) for name, each in columns.items()}
