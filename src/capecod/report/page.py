"""Write a run, the page's scripts and plotly.js into one HTML file."""

import base64
import hashlib
import json
import zlib
from importlib.resources import files
from pathlib import Path
from string import Template

from plotly.offline import get_plotlyjs

from capecod.report.contents import Record, read_book, read_segments
from capecod.store.approvals import require_unchanged
from capecod.store.catalog import open_results
from capecod.store.layout import Store
from capecod.store.outputs import writing_output

SCRIPTS = (
    "words",
    "elements",
    "charts",
    "exhibits",
    "finance",
    "diagnostics",
    "overview",
    "triangle",
    "segment",
    "main",
)


def write_report(store: Store, run_id: str, output: Path) -> None:
    with writing_output(store, output, ".html", ".htm") as path:
        require_unchanged(store, run_id)
        with open_results(store, [run_id]) as db:
            book, segments = read_book(db, run_id), read_segments(db, run_id)
        # Packed one by one, so that the browser unpacks only the segment that it shows.
        for each in book["segments"]:
            each["packed"] = _packed(segments[each["line"], each["segment"]])
        path.write_bytes(page_of(book).encode())


def page_of(book: Record, live_scripts: str = "", live_style: str = "") -> str:
    """With scripts of its own, the page may also ask its server for more."""
    *ours, main = (_asset(f"{name}.js") for name in SCRIPTS)
    plotly, scripts = get_plotlyjs(), "\n".join([*ours, live_scripts, main])
    return Template(_asset("page.html")).substitute(
        as_of=book["run"]["as_of"],
        script_hashes=f"{_hash(plotly)} {_hash(scripts)}",
        connections="'self'" if live_scripts else "'none'",
        style=_asset("page.css") + live_style,
        # With no "<" in it, no name or reason can end the element that holds it.
        book=to_json(book).replace("<", "\\u003c"),
        plotly=plotly,
        scripts=scripts,
    )


def _asset(name: str) -> str:
    return (files("capecod.report") / "assets" / name).read_text(encoding="utf-8")


def to_json(contents: object) -> str:
    return json.dumps(contents, default=str, allow_nan=False, separators=(",", ":"))


def _packed(contents: object) -> str:
    return base64.b64encode(zlib.compress(to_json(contents).encode())).decode()


def _hash(script: str) -> str:
    """How the page's security policy names a script that may run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
