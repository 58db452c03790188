"""A run's summary as a Prefect artifact."""

import html
import re

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact

from capecod.store.layout import Store
from capecod.store.summary import Summary, summarise

MARKUP = re.compile(r"[\\`*_{}\[\]()#!|~:@$]")


def leave_summary(store: Store, run_id: str) -> None:
    try:
        text = markdown(summarise(store, run_id))
        create_markdown_artifact(text, key="capecod-summary", description=f"Run {run_id}")
    except Exception:
        # The run is published by now, and a failed flow would say that it is not.
        get_run_logger().exception("Run %s is published, but has no summary artifact.", run_id)


def markdown(summary: Summary) -> str:
    rule = ["---"] + ["---:"] * (len(summary.columns) - 1)
    rows = [summary.columns, rule, *([_cell(value) for value in line] for line in summary.lines)]
    parts = [
        f"Run `{summary.run_id}` as of {summary.as_of} is **{summary.status}**.",
        "\n".join(f"| {' | '.join(row)} |" for row in rows),
    ]
    if summary.status == "partial":
        parts.append("These totals leave out the failed segments.")
    parts.append("Needs a look:" if summary.findings else "Nothing needs a look.")
    parts.append("\n".join(f"- {_escape(finding)}" for finding in summary.findings))
    return "\n\n".join(parts)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.2f}"
    return "" if value is None else _escape(str(value))


def _escape(text: str) -> str:
    """Users' text on one line, with nothing that Markdown or HTML would act on."""
    return html.escape(MARKUP.sub(r"\\\g<0>", " ".join(text.split())), quote=False)
