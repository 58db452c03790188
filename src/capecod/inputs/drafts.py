"""The text of a config, as it is drafted."""

import json
import os
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any


@dataclass
class Draft:
    folder: Path
    lines: list[str] = field(default_factory=list)
    inferred: list[str] = field(default_factory=list)
    to_set: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    as_of: date | None = None

    @property
    def text(self) -> str:
        return "\n".join(self.lines).lstrip() + "\n"

    def section(self, name: str) -> None:
        self.lines += ["", f"[{name}]"]

    def set(self, key: str, value: Any, evidence: str = "") -> None:
        if isinstance(value, Path):
            near = value.absolute().is_relative_to(self.folder.parent)
            value = Path(
                os.path.relpath(value, self.folder) if near else value.absolute()
            ).as_posix()
        setting = f"{key} = {json.dumps(value, ensure_ascii=False, default=str)}"
        if evidence:
            self.remark(setting, evidence)
            self.inferred.append(f"{setting}: {evidence}")
        else:
            self.lines.append(setting)

    def ask(self, key: str, choices: str) -> None:
        self.remark(f"# {key} = ", f"TO SET: {choices}")
        self.to_set.append(f"{key}: {choices}")

    def remark(self, line: str, comment: str) -> None:
        comment = "".join(letter if letter.isprintable() else " " for letter in comment)
        self.lines.append(f"{line:<33} # {comment}" if line else f"# {comment}")
