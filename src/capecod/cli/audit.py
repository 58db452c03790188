"""Commands that compare, sign off and prove runs."""

from pathlib import Path
from typing import Annotated

import typer

from capecod.cli.options import DEFAULT_STORE, RUN_HELP, RunName, StorePath
from capecod.cli.terminal import print_table, printable
from capecod.errors import StoreError

SHOWN_SEGMENTS = 50
SHOWN_UNSEEN = 10
KEEP_THE_HASH = "Keep this hash of the sign-offs outside the store: {}"

Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who signs; your login by default.")]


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
    reason: Reason,
    by: By = None,
    store: StorePath = DEFAULT_STORE,
    independent: Annotated[
        bool,
        typer.Option(
            "--independent",
            envvar="CAPECOD_INDEPENDENT_APPROVER",
            help="Refuse if the approver ran the close.",
        ),
    ] = False,
) -> None:
    """Sign off a complete run as the figures for its as-of date."""
    from capecod.store import approvals
    from capecod.store.catalog import open_results
    from capecod.store.layout import Store
    from capecod.store.marks import marked_review
    from capecod.store.reading import find_run

    results, by = Store(store), by or approvals.login() or ""
    run_id = find_run(results, run)
    chain = approvals.approve(results, run_id, by, reason, independent)
    print(f"Run {run_id} is approved by {printable(by)}. Query it in approved_reserves.")
    with open_results(results, [run_id]) as db:
        unseen = [row for row in marked_review(results, db, run_id) if not row["seen_by"]]
    if unseen:
        print(f"{len(unseen)} row(s) of its review list are not marked as seen in the workbench:")
        print_table(
            ["line", "segment", "code", "amount"],
            (
                [row[name] for name in ("line", "segment", "code", "amount")]
                for row in unseen[:SHOWN_UNSEEN]
            ),
        )
    print(KEEP_THE_HASH.format(chain))


def withdraw(
    run: Annotated[str, typer.Argument(metavar="RUN", help="The approved run, or its as-of date.")],
    reason: Reason,
    by: By = None,
    store: StorePath = DEFAULT_STORE,
) -> None:
    """Withdraw an approval, on the record. Its as-of date then has no approved run."""
    from capecod.store import approvals
    from capecod.store.index import read_index
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results, by = Store(store), by or approvals.login() or ""
    signed = read_index(results).last_sign_offs.get(run)
    run_id = signed.run_id if signed else find_run(results, run)
    chain = approvals.withdraw(results, run_id, by, reason)
    print(f"The approval of run {run_id} is withdrawn. Its date now has no approved run.")
    print(KEEP_THE_HASH.format(chain))


def verify(
    run: Annotated[str | None, typer.Argument(metavar="RUN", help=RUN_HELP)] = None,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Also reproduce its figures from its own inputs.")
    ] = False,
    store: StorePath = DEFAULT_STORE,
    everything: Annotated[
        bool, typer.Option("--all", help="Check every run and sign-off in the store instead.")
    ] = False,
) -> None:
    """Check that a run's files, or the whole store's, are those that were published."""
    from capecod.store.approvals import require_unchanged
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    if everything and run is None and not recompute:
        _verify_all(store)
        return
    if everything or run is None:
        raise typer.BadParameter("Give either a RUN, with or without --recompute, or --all.")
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


def _verify_all(folder: Path) -> None:
    from capecod.store.catalog import refresh
    from capecod.store.layout import Store
    from capecod.store.verifying import store_damage

    store = Store(folder)
    index = refresh(store)
    if index.sign_offs:
        print_table(
            ["at", "action", "run_id", "by", "chain_sha256"],
            (
                (each.approved_at[:19], each.action, each.run_id, each.approved_by, chain)
                for each, chain in zip(index.sign_offs, index.chain[1:], strict=True)
            ),
        )
    if problems := list(store_damage(store, index)):
        raise StoreError("\n  ".join(["The store is damaged:", *problems]))
    print(
        f"{len(index.kept)} run(s) and {len(index.sign_offs)} sign-off(s) are all there, "
        "and match their recorded hashes."
    )


def prune(
    run: Annotated[
        list[str] | None,
        typer.Argument(metavar="[RUN]...", help="Remove just these drafts, superseded or not."),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Carry out the plan.")] = False,
    store: StorePath = DEFAULT_STORE,
) -> None:
    """Show which superseded drafts can go, and with --yes remove them."""
    from capecod.store import pruning
    from capecod.store.catalog import refresh
    from capecod.store.layout import Store
    from capecod.store.reading import find_run

    results = Store(store)
    named, index = [find_run(results, name) for name in run or []], refresh(results)
    plan = pruning.plan_pruning(results, index, named)
    print_table(
        ["run_id", "as_of", "plan"],
        (
            (run_id, index.runs[run_id].as_of, f"keep: {why}" if why else "remove")
            for run_id, why in plan.items()
        ),
    )
    going = sum(not why for why in plan.values())
    if going and yes:
        pruning.prune(results, plan, named)
        print(f"Removed {going} run(s).")
    else:
        print(f"Add --yes to remove {going} run(s) for good." if going else "Nothing to remove.")
