"""The command that sets up the alerts for scheduled closes."""

from typing import Annotated

import typer


def alerts(
    block: Annotated[
        str, typer.Argument(metavar="TYPE/NAME", help="The Prefect block that sends the message.")
    ],
) -> None:
    """Have the Prefect server report a scheduled close that fails, is partial or falls silent."""
    from capecod.flows.automations import create_automations

    for name in create_automations(block):
        print(f"The automation '{name}' is in place.")
