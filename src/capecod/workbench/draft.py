"""Unsaved changes to the judgement file, kept on the disk with their history."""

import json
import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from capecod.config.loading import read_toml, toml_text
from capecod.errors import CapecodError, ConfigError
from capecod.store.layout import commit
from capecod.workbench.judgement_text import Table, edited, tables_in, written

MOST_UNDOS = 200


@dataclass(frozen=True)
class Changes:
    removed: tuple[Table, ...] = ()
    added: tuple[Table, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.removed or self.added)


class Draft:
    """`base` is the file's text when the changes began."""

    def __init__(self, file: Path, kept_in: Path) -> None:
        self.file, self._kept_in = file, kept_in
        self.base, self.history = self.on_disk(), [Changes()]
        if not kept_in.exists():
            return
        try:
            stored = json.loads(kept_in.read_bytes())
            history = [
                Changes(*(tuple(tables_in(text)[0] for text in part) for part in each))
                for each in stored["history"]
            ]
            base, last = stored["base"], history[-1]
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise CapecodError(
                f"Cannot read the draft {kept_in} ({error}). Move it away."
            ) from None
        # If the file already says all of it, the last save was cut short only after it had landed.
        if last and edited(base, last.removed, last.added) != self.base:
            self.base, self.history = base, history

    @property
    def changes(self) -> Changes:
        return self.history[-1]

    def tables(self, changes: Changes) -> list[Table]:
        kept = tables_in(self.base)
        for table in changes.removed:
            if table in kept:
                kept.remove(table)
        return [*kept, *changes.added]

    def on_disk(self) -> str:
        return text_of(self.file) if self.file.exists() else ""

    def set(self, history: list[Changes], base: str | None = None) -> None:
        history, base = history[-MOST_UNDOS:], self.base if base is None else base
        stored = [
            [list(map(written, part)) for part in (each.removed, each.added)] for each in history
        ]
        replace_file(self._kept_in, json.dumps({"base": base, "history": stored}))
        self.history, self.base = history, base

    def save(self) -> None:
        if lacking := sum(not table.values["reason"].strip() for table in self.changes.added):
            raise ConfigError(
                f"{lacking} change(s) have no reason yet. Give each one, and save again."
            )
        text = edited(self.base, self.changes.removed, self.changes.added)
        with FileLock(self._kept_in.parent.parent / ".saving"):
            if self.on_disk() != self.base:
                raise ConfigError(
                    f"Someone else has changed {self.file}, so nothing is saved. Take in their "
                    "changes, check the figures, and save again."
                )
            replace_file(self.file, text)
        self.set([Changes()], text)


def text_of(path: Path) -> str:
    """That of a valid TOML file."""
    return toml_text(read_toml(path, "Check its permissions.")[1])


def replace_file(path: Path, text: str) -> None:
    """In one step, so that a crash leaves the old file or the new."""
    target = path.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "it is read-only")
        with tempfile.TemporaryDirectory(prefix=".capecod-", dir=target.parent) as folder:
            prepared = Path(folder, target.name)
            prepared.write_bytes(text.encode())
            if target.exists():
                shutil.copymode(target, prepared)
            commit(prepared, target)
    except OSError as error:
        raise CapecodError(f"Cannot write {path}: {error.strerror}. Nothing is changed.") from None
