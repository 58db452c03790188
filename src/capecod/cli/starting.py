"""The command that starts a book's config."""

from pathlib import Path
from typing import Annotated

import typer

from capecod.cli.terminal import printable, quoted
from capecod.errors import ConfigError


def init(
    losses: Annotated[
        str, typer.Argument(metavar="LOSSES", help="A file, folder, glob or warehouse address.")
    ],
    premiums: Annotated[
        str | None, typer.Argument(metavar="[PREMIUMS]", help="Unless kept with the losses.")
    ] = None,
    output: Annotated[Path, typer.Option(help="The config to write.")] = Path("close.toml"),
    table: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Look at only this table of a database. May be repeated."
        ),
    ] = None,
) -> None:
    """Write a commented config from what the files hold."""
    from capecod.config.addresses import address_in
    from capecod.inputs.drafting import draft_config

    if output.exists():
        raise ConfigError(f"{output} exists already. Name another file with --output.")
    try:
        first, *second = (
            address_in(str(each)) or Path(each) for each in (losses, premiums) if each is not None
        )
    except ValueError as error:
        raise ConfigError(f"Correct the source: {error}.") from None
    draft = draft_config(first, second[0] if second else None, output.parent, table or ())
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(draft.text)
    except OSError as error:
        raise ConfigError(f"Cannot write {output}: {error.strerror}.") from None
    print(f"Wrote {printable(str(output))}.")
    for title, items in (
        ("Inferred, for you to confirm", draft.inferred),
        ("Not read, though they look like losses", draft.left_out),
        ("To set", draft.to_set),
    ):
        if items:
            print(f"\n{title}:", *(f"  {printable(item)}" for item in items), sep="\n")
    config = quoted(output)
    print(f"\nThen:\n  capecod check {config} --as-of {draft.as_of or 'YYYY-MM-DD'}")
