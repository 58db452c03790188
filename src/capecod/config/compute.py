"""Where the close's tasks run. Nothing here changes a figure."""

import re
from typing import Self

from pydantic import Field, ValidationError, field_validator

from capecod.config.section import Section
from capecod.errors import ConfigError

DASK = re.compile(r"off|local|((tcp|tls)://)?[^\s/]+:\d{1,5}")


class Compute(Section):
    workers: int | None = Field(default=None, ge=1)
    """How many processes may share the work, which is otherwise one for each core, and without
    Dask at most eight."""
    dask: str = "off"
    """Where tasks run: `"off"` for no Dask, `"local"` for a Dask cluster on this machine, or a Dask
    scheduler's address."""

    @field_validator("dask")
    @classmethod
    def _names_a_cluster(cls, dask: str) -> str:
        if not DASK.fullmatch(dask):
            raise ValueError(
                f"'{dask}' is not off, local or a scheduler's address like tcp://127.0.0.1:8786"
            )
        return dask

    def overridden(self, workers: int | None, dask: str | None) -> Self:
        """These settings, but for those that a flag or a flow's parameter gives."""
        given = {"workers": workers, "dask": dask}
        given = {name: value for name, value in given.items() if value is not None}
        try:
            return self.model_validate(self.model_dump() | given)
        except ValidationError as error:
            problem = error.errors()[0]
            reason = problem["msg"].removeprefix("Value error, ")
            raise ConfigError(f"{problem['loc'][0]}: {reason}.") from None
