"""Arguments that several commands share."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_STORE = Path("results")
RUN_HELP = "An as-of date for its newest run, a run id, or latest."

ConfigPath = Annotated[Path, typer.Argument(metavar="CONFIG", help="The close's TOML file.")]
RunName = Annotated[str, typer.Argument(metavar="RUN", help=RUN_HELP)]
AsOf = Annotated[
    datetime,
    typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The month end, like 2025-12-31."),
]
StorePath = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the results store.")]
Dask = Annotated[
    str | None,
    typer.Option(
        metavar="WHERE", help="Compute on Dask: local, or a scheduler's address. off uses no Dask."
    ),
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="How many processes may share the work.")
]
