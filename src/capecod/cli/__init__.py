"""The `capecod` command. Each command imports what it needs, so that queries start at once."""

import io
import sys
from typing import Annotated

import typer

from capecod.cli import alerting, audit, backtesting, checking, closing, exhibits, queries, starting
from capecod.errors import CapecodError

app = typer.Typer(
    help="Quarter-close loss reserving. Start with: capecod demo",
    epilog="Exit status: 0 complete, 1 error and nothing published, 2 wrong usage, "
    "3 published with failed segments.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    closing.demo,
    starting.init,
    checking.check,
    closing.close,
    closing.rerun,
    alerting.alerts,
    queries.runs,
    queries.sql,
    audit.diff,
    audit.approve,
    audit.withdraw,
    audit.verify,
    audit.prune,
    exhibits.workbench,
    exhibits.report,
    exhibits.export,
    backtesting.backtest,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"capecod {version('capecod')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may have letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="capecod")
    except CapecodError as error:
        from capecod.cli.terminal import printable

        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(1)
