"""The backtest's two charts, as SVG."""

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

NAVY, RUST, GREY, RULE = "#1f4468", "#b8612c", "#8592a0", "#dde2e7"
COLOURS = {"last_age": NAVY, "one_year": RUST}
LONGEST = 3  # times the median error, so that one wild method does not flatten the rest
MOST_POINTS = 400


def league_chart(scores: Sequence[Mapping]) -> str:
    """A bar for each method's error, smallest first, with its bias beside it."""
    scores = sorted(scores, key=lambda each: (each["error"], each["method"]))
    errors = [each["error"] for each in scores]
    longest = min(max(errors), LONGEST * np.median(errors)) or 1.0
    marks = [
        _text(150, 12, "Error"),
        _text(478, 12, "Bias", "end"),
        _text(550, 12, "Answered", "end"),
    ]
    for place, score in enumerate(scores):
        y, width = 34 + 22 * place, 210 * min(score["error"] / longest, 1)
        colour = NAVY if score["method"] == "selection" else GREY
        cut = "» " if score["error"] > longest else ""
        marks += [
            _text(142, y, score["method"], "end"),
            f'<rect x="150" y="{y - 12}" width="{width:.1f}" height="15" fill="{colour}"/>',
            _text(155 + width, y, f"{cut}{score['error']:.1%}"),
            _text(478, y, f"{score['bias']:+z.1%}", "end"),
            _text(550, y, f"{score['answered']:.0%}", "end"),
        ]
    return _svg("Each method's error", 552, 22 + 22 * len(scores), marks)


def percentile_plot(percentiles: Mapping[str, Sequence[float]]) -> str:
    """Each horizon's outcomes in order, against where uniform percentiles would fall."""
    marks = []
    for tick in range(0, 101, 25):
        x, y = _place(tick, tick)
        marks += [
            f'<path d="M{x} 10v200M44 {y}h200" stroke="{RULE}"/>',
            _text(x, 226, str(tick), "middle"),
            _text(38, y + 4, str(tick), "end"),
        ]
    marks += [
        f'<path d="M44 210L244 10" stroke="{GREY}"/>',
        _text(144, 244, "Expected percentile", "middle"),
        f'<g transform="rotate(-90)">{_text(-110, 10, "Percentile of the outcome", "middle")}</g>',
    ]
    for horizon, values in percentiles.items():
        expected = 100 * np.arange(1, len(values) + 1) / (len(values) + 1)
        shown = np.linspace(0, len(values) - 1, min(len(values), MOST_POINTS)).round().astype(int)
        for x, y in map(_place, expected[shown], np.sort(values)[shown]):
            marks.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2" fill="{COLOURS[horizon]}"/>')
    return _svg("Where the outcomes fell in their ranges", 260, 250, marks)


def _place(expected: float, found: float) -> tuple[float, float]:
    return 44 + 2 * expected, 210 - 2 * found


def _text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(words)}</text>'


def _svg(label: str, width: int, height: int, marks: list[str]) -> str:
    size = f'width="{width}" viewBox="0 0 {width} {height}"'
    return f'<svg role="img" aria-label="{escape(label)}" {size}>{"".join(marks)}</svg>'
