"""The command that scores past closes against what followed."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from capecod.cli.options import ConfigPath
from capecod.cli.terminal import print_table, printable

Dates = Annotated[
    list[datetime],
    typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="A past month end. May be repeated."),
]
Through = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"],
        metavar="DATE",
        help="The last month end to take outcomes from. By default, the newest in the data.",
    ),
]
Output = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder for the tables and the page.")
]


def backtest(
    config: ConfigPath, as_of: Dates, through: Through = None, output: Output = Path("backtest")
) -> None:
    """Close at past dates, and score every method against what followed."""
    from capecod.backtest.league import league
    from capecod.backtest.output import PAGE, check_output, write_backtest
    from capecod.backtest.run import run_backtest
    from capecod.config.loading import load_config
    from capecod.inputs.calendar import parse_as_of

    settings = load_config(config)
    check_output(output, settings)
    done = run_backtest(
        settings,
        [parse_as_of(day) for day in as_of],
        parse_as_of(through) if through else None,
        lambda day: print(f"close as of {day}", file=sys.stderr),
    )
    write_backtest(output, done)
    for title, headers, rows in league(done.tables):
        print(f"\n{title}:")
        print_table(headers, rows)
    print()
    for note in done.notes:
        print(printable(note))
    print(f"The tables are in {printable(str(output))}: {', '.join(done.tables)}.")
    print(f"The charts are in {printable(str(output / PAGE))}.")
    if "failed" in done.tables["segments"]["status"].to_pylist():
        raise typer.Exit(3)
