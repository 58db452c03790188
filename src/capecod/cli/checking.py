"""The command that reports on the inputs without fitting anything."""

import typer

from capecod.cli.options import AsOf, ConfigPath
from capecod.cli.terminal import print_findings, print_table


def check(config: ConfigPath, as_of: AsOf) -> None:
    """Read and reconcile the inputs, without fitting. Exits 3 if a segment would fail."""
    from capecod.close.check import check_inputs
    from capecod.config.loading import load_config
    from capecod.inputs.calendar import parse_as_of

    report = check_inputs(load_config(config), parse_as_of(as_of))
    for title, (headers, rows) in report.tables.items():
        print(f"{title}:")
        print_table(headers, rows)
        print()
    print_findings(report.findings)
    if report.failed:
        print(f"\nA close would fail {report.failed} segment(s).")
        raise typer.Exit(3)
