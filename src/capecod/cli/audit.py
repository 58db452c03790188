"""Commands that compare, sign off and prove runs."""

import getpass
from typing import Annotated

import typer

from capecod.cli.options import DEFAULT_STORE, RunName, StorePath
from capecod.cli.terminal import print_table, printable
from capecod.errors import StoreError

SHOWN_SEGMENTS = 50


def diff(before: RunName, after: RunName, store: StorePath = DEFAULT_STORE) -> None:
    """Show what changed from one run to another: figures, settings and inputs."""
    from capecod.store.difference import difference
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results = Store(store)
    before, after = find_run(results, before), find_run(results, after)
    found = difference(results, before, after)
    print(f"From {before} to {after}\n")
    print_table([found.columns[0], *found.columns[2:]], ([r[0], *r[2:]] for r in found.lines))
    for title, headers, rows in (
        ("Segments", found.columns, found.segments[:SHOWN_SEGMENTS]),
        ("Settings", ["setting", "before", "after"], _as_text(found.settings)),
        ("Inputs", ["file", "before", "after"], _as_text(found.inputs)),
    ):
        print(f"\n{title}:" + ("" if rows else " no change"))
        if rows:
            print_table(headers, rows)
        if title == "Segments" and len(found.segments) > SHOWN_SEGMENTS:
            print(f"{len(found.segments) - SHOWN_SEGMENTS} more segments changed by less.")


def _as_text(changes: list[tuple[str, object, object]]) -> list[tuple[object, ...]]:
    return [tuple("-" if part is None else str(part) for part in change) for change in changes]


def approve(
    run: RunName,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is approved.")],
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who approves it; your login by default.")
    ] = None,
    store: StorePath = DEFAULT_STORE,
) -> None:
    """Sign off a complete run as the figures for its as-of date."""
    from capecod.store import approvals
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results, by = Store(store), by or _login()
    run_id = find_run(results, run)
    approvals.approve(results, run_id, by, reason)
    print(f"Run {run_id} is approved by {printable(by)}. Query it in approved_reserves.")


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return ""


def verify(
    run: RunName,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Also reproduce its figures from its own inputs.")
    ] = False,
    store: StorePath = DEFAULT_STORE,
) -> None:
    """Check that a run's files are those that were published."""
    from capecod.store.approvals import require_unchanged
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results = Store(store)
    run_id = find_run(results, run)
    require_unchanged(results, run_id)
    print(f"Every file of run {run_id} matches its recorded hash.")
    if recompute:
        from capecod.close import replay

        if problems := replay.recompute(results, run_id):
            raise StoreError(
                "\n  ".join(["The figures do not reproduce:", *problems])
                + "\nIf capecod or its libraries have changed, install those in runs.versions."
            )
        print("Its figures reproduce from the inputs and settings that it keeps.")
