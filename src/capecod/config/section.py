"""The base of every table in the config file."""

from typing import ClassVar

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table of the config file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    # The keys that one segment may set for itself. None is all of them.
    per_segment: ClassVar[tuple[str, ...] | None] = None
