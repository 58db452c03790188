"""A backtest as one HTML page, which has no script and loads nothing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any

from capecod.backtest.charts import COLOURS, league_chart, percentile_plot
from capecod.backtest.run import Backtest

Record = dict[str, Any]

# How a later backtest knows that it may replace the page.
OPENING = '<!doctype html>\n<html lang="en" data-capecod="backtest">\n'
HEAD = """<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Backtest</title>
<style>
body { max-width: 1180px; margin: 2rem auto; padding: 0 16px; color: #1c2733;
  font: 14px/1.45 Inter, system-ui, "Segoe UI", Helvetica, Arial, sans-serif; }
h2 { margin: 2rem 0 0.3rem; padding-top: 0.8rem; border-top: 1px solid #dde2e7; }
p { margin: 0.3rem 0; max-width: 58rem; color: #5d6b79; }
.charts { display: flex; flex-wrap: wrap; gap: 0 2rem; }
figure { margin: 1rem 0 0; break-inside: avoid; }
figcaption { max-width: 260px; margin-bottom: 0.3rem; font-weight: 600; overflow-wrap: anywhere; }
svg { max-width: 100%; font-size: 12px; fill: #44515e; }
table { margin-top: 0.8rem; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.25rem 0.8rem; border-bottom: 1px solid #dde2e7; text-align: right; }
:is(th, td):nth-child(-n + 2) { text-align: left; }
</style>"""
HORIZONS = {"last_age": "To the oldest age", "one_year": "Next 12 months"}
SHARES = {
    "below": "Below 5th",
    "coverage": "Within",
    "above": "Above 95th",
    "above_99_5": "Above 99.5th",
    "mean_bias": "Bias of the mean",
    "crps": "CRPS",
}


def page(backtest: Backtest) -> str:
    tables = {
        name: table.to_pylist() for name, table in backtest.tables.items() if name != "outcomes"
    }
    dates = ", ".join(sorted({str(row["as_of"]) for row in tables["segments"]}))
    parts = [
        HEAD,
        "<h1>Backtest</h1>",
        *(f"<p>{escape(note)}</p>" for note in (f"Closes as of {dates}.", *backtest.notes)),
        "<h2>Methods on the same segments</h2>",
        "<p>Error and bias are shares of what was still to come. A positive bias is too high.</p>",
        _figures(_leagues(tables["scores"])),
    ]
    if tables["coverage"]:
        key = " ".join(f'<b style="color: {COLOURS[h]}">● {HORIZONS[h]}.</b>' for h in HORIZONS)
        parts += [
            "<h2>Segments against their ranges</h2>",
            "<p>Ranges that hold put the outcomes on the diagonal. Points above it are outcomes "
            f"worse than expected, and an S shape is a range too narrow. {key}</p>",
            _figures(_plots(tables["segments"])),
            _table(tables["coverage"], "segments"),
            "<p>Ideally 5% are below, 90% within, 5% above the 95th and 0.5% above the 99.5th. A "
            "positive bias is too high, and a smaller CRPS is better.</p>",
        ]
    if tables["total_coverage"]:
        parts += [
            "<h2>Line totals against their ranges</h2>",
            "<p>A line has one total for each close, so these are few.</p>",
            _table(tables["total_coverage"], "totals"),
        ]
    return OPENING + "\n".join(parts) + "\n</html>\n"


def _leagues(scores: Sequence[Record]) -> Iterator[tuple[str, str]]:
    leagues = defaultdict(list)
    for score in scores:
        if score["line"] is None and score["error"] is not None:
            leagues[score["horizon"], score["basis"]].append(score)
    for (horizon, basis), league in leagues.items():
        yield f"{HORIZONS[horizon]}, {basis}", league_chart(league)


def _plots(segments: Sequence[Record]) -> Iterator[tuple[str, str]]:
    lines: dict[str | None, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for row in sorted(segments, key=lambda each: (each["line"], each["horizon"])):
        if row["percentile"] is not None:
            for line in None, row["line"]:
                lines[line][row["horizon"]].append(row["percentile"])
    for line, percentiles in lines.items():
        yield line or "All lines", percentile_plot(percentiles)


def _figures(charts: Iterable[tuple[str, str]]) -> str:
    figures = (
        f"<figure><figcaption>{escape(title)}</figcaption>{svg}</figure>" for title, svg in charts
    )
    return f'<div class="charts">{"".join(figures)}</div>'


def _table(rows: Sequence[Record], count: str) -> str:
    def tr(tag: str, *cells: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    lines = [tr("th", "Horizon", "Line", count.capitalize(), *SHARES.values())]
    for row in sorted(rows, key=lambda each: each["horizon"]):
        names = HORIZONS[row["horizon"]], row["line"] or "All lines", f"{row[count]:,}"
        shares = ("n/a" if row[name] is None else f"{row[name]:z.1%}" for name in SHARES)
        lines.append(tr("td", *names, *shares))
    return f"<table>{''.join(lines)}</table>"
