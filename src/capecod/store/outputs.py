"""Write a file that is made from a store, whole or not at all."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from capecod.errors import CapecodError
from capecod.store.layout import Store, move


@contextmanager
def writing_output(store: Store, output: Path, *suffixes: str) -> Iterator[Path]:
    """A path to write to, which takes the place of `output` once it is finished."""
    target = output.expanduser().resolve()
    if output.suffix.lower() not in suffixes:
        raise CapecodError(f"The output {output} must end in {' or '.join(suffixes)}.")
    if target == store.catalog or {store.runs, store.approvals} & set(target.parents):
        raise CapecodError(f"{output} is part of the store. Choose another --output.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".capecod-", dir=target.parent) as folder:
            yield Path(folder, f"output{output.suffix}")
            move(Path(folder, f"output{output.suffix}"), target)
    except OSError as error:
        raise CapecodError(
            f"Cannot write {output}: {error.strerror or error}. Close it if another program has "
            "it open, or choose another --output."
        ) from None
