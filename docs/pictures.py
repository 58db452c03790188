"""Redraw the pictures of the methods pages from real closes: python docs/pictures.py [NAME ...]

Every book is synthetic and seeded, so the true answer can be drawn beside the estimate.
"""

import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, MultipleLocator, PercentFormatter

import capecod
from capecod.data import SAMPLE_CONFIG
from capecod.data.claims import History, Process, price_level, simulate_claims
from capecod.data.simulate import SAMPLE, Book, simulate
from capecod.development import chain_ladder, fit_curve
from capecod.triangle import Triangle

Tables = dict[str, pd.DataFrame]
Drawing = Callable[[Axes], None]

FOLDER = Path(__file__).parent / "methods/pictures"
AS_OF = "2025-12-31"
BLUE, ORANGE, GREY, PALE = "#1f5fa8", "#d9730d", "#777777", "#b9d0ea"
DOTS = {"marker": "o", "markersize": 4, "linestyle": "none", "color": GREY}
TRUTH = {"color": "black", "linestyle": ":", "linewidth": 1.5}
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "capecod",
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
PICTURES: dict[str, Drawing] = {}


def picture(draw: Drawing) -> Drawing:
    """Register a drawing under the name of its page."""
    PICTURES[draw.__name__.replace("_", "-")] = draw
    return draw


@cache
def sample() -> Tables:
    return capecod.estimate(SAMPLE_CONFIG, AS_OF)


@cache
def sample_book() -> Book:
    """The sample book as its simulator made it, with the true loss ratios and ultimates."""
    return simulate()


@cache
def yearly_book() -> Book:
    return simulate(SAMPLE[1:2], origins=10, months=12)


def uneven_line() -> History:
    """Four segments of 500 claims a year, and a thin one that settles more slowly."""
    speeds = {"north": 18, "south": 20, "east": 22, "west": 24}
    segments = {name: Process(settle_months=months) for name, months in speeds.items()}
    return simulate_claims(segments | {"thin": Process(claims=60, settle_months=32)})


def close(book: Book | History, settings: dict[str, Any] | None = None, **sources: Any) -> Tables:
    """Close a simulated book, on yearly origins unless the settings say otherwise."""
    if isinstance(book, History):
        amounts, losses, premiums = "incremental", book.losses(AS_OF), book.premiums(AS_OF)
    else:
        amounts, losses, premiums = "cumulative", book.losses, book.premiums
    config = {"losses": {"amounts": amounts}, "calendar": {"origin": "year", "development": "year"}}
    given = {"losses": losses, "premiums": premiums} | sources
    return capecod.estimate(config | (settings or {}), AS_OF, **given)


def rows(table: pd.DataFrame, **wanted: Any) -> pd.DataFrame:
    """The rows with these values. Any origin is also given as a `year` with a fraction."""
    for column, value in wanted.items():
        table = table[table[column] == value]
    if "origin" not in table:
        return table
    start = pd.to_datetime(table.origin)
    return table.assign(year=start.dt.year + (start.dt.month - 1) / 12).sort_values("year")


def label(axes: Axes, across: str, up: str, percent: bool = False) -> None:
    axes.set(xlabel=across, ylabel=up)
    if percent:
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def stack(axes: Axes, years: pd.Series, parts: dict[str, pd.Series], width: float) -> None:
    bottom = 0.0
    for (name, amounts), colour in zip(parts.items(), (BLUE, PALE, "#f3c79b"), strict=True):
        axes.bar(years, amounts / 1e6, width, bottom=bottom, color=colour, label=name)
        bottom = bottom + amounts / 1e6


@picture
def reserves(axes: Axes) -> None:
    key = {"line": "liability", "segment": "north"}
    own = rows(sample()["reserves"], **key)[-20:]
    ladder = rows(sample()["estimates"], **key, basis="reported", method="chain_ladder")[-20:]
    parts = {"Paid": own.paid, "Case reserves": own.reported - own.paid, "IBNR": own.ibnr}
    stack(axes, own.year, parts, 0.2)
    axes.plot(ladder.year, ladder.ultimate / 1e6, **DOTS, label="Reported chain ladder")
    truth = rows(sample_book().truth, **key)[-20:]
    axes.plot(truth.year, truth.ultimate / 1e6, **TRUTH, label="True ultimate")
    label(axes, "Accident quarter", "Millions")


@picture
def link_ratios(axes: Axes) -> None:
    own = rows(close(uneven_line())["link_ratios"], segment="thin", basis="paid")
    own = own.query("age >= 24").sort_values("age")
    axes.plot(own.age, own.own, **DOTS, label="The segment's own")
    axes.plot(own.age, own.benchmark, color=ORANGE, label="The line's benchmark")
    axes.plot(own.age, own.blended, color=BLUE, label="Blended")
    label(axes, "Age in months", "Paid factor to the next year")


@picture
def tails(axes: Axes) -> None:
    tables = close(simulate_claims(Process(2000, report_months=12, settle_months=36, years=7)))
    for basis, colour in ("reported", ORANGE), ("paid", BLUE):
        own = rows(tables["patterns"], basis=basis).query("age <= 180").sort_values("age")
        axes.plot(own.age, own.selected, color=colour, marker=".", label=basis.capitalize())
    axes.axvspan(tables["tails"].age.max(), 180, color="#eeeeee", label="Beyond the triangle")
    label(axes, "Age in months", "Share emerged", percent=True)


@picture
def large_movements(axes: Axes) -> None:
    book = simulate_claims(Process(claims=1000))
    before, after = close(book), close(book.with_claim("2018-05", "2025-10", "2026-10", 3e6))
    ladders = [
        rows(each["estimates"], basis="reported", method="chain_ladder") for each in (before, after)
    ]
    booked = [rows(each["reserves"]) for each in (before, after)]
    for (old, new), shift, colour, name in (
        (ladders, -0.2, ORANGE, "Reported chain ladder"),
        (booked, 0.2, BLUE, "The selection"),
    ):
        change = (new.ultimate.to_numpy() - old.ultimate.to_numpy()) / 1e6
        axes.bar(old.year + shift, change, 0.4, color=colour, label=name)
    label(axes, "Accident year", "Change in ultimate, millions")


@picture
def seasons(axes: Axes) -> None:
    winter = np.array([2.2, 1.8, 1.3, 0.8, 0.6, 0.6, 0.6, 0.6, 0.7, 0.8, 0.9, 1.1])
    book = simulate_claims(Process(3000, report_months=1, settle_months=4, season=winter))
    own = close(book)["seasons"].sort_values("month")
    months = pd.date_range("2025", periods=12, freq="MS").strftime("%b")
    axes.set_xticks(range(12))
    axes.bar(months, own.relativity, color=PALE, label="Measured by quarter")
    axes.plot(months, winter / winter.mean(), **TRUTH, label="True, by month")
    label(axes, "Month of accident", "Loss ratio over the year's")


def observed_and_true(axes: Axes, line: str, segment: str) -> pd.DataFrame:
    own = rows(sample()["loss_ratios"], line=line, segment=segment, basis="reported")
    truth = rows(sample_book().truth, line=line, segment=segment)
    axes.plot(own.year, own.observed, **DOTS, label="Observed")
    axes.plot(truth.year, truth.loss_ratio, **TRUTH, label="True level")
    label(axes, "Accident quarter", "Loss ratio", percent=True)
    return own


@picture
def loss_ratios(axes: Axes) -> None:
    own = observed_and_true(axes, "liability", "north")
    band = 1.645 * np.sqrt(own.kalman_variance)
    axes.plot(own.year, own.cape_cod, color=ORANGE, label="Cape Cod")
    axes.plot(own.year, own.kalman, color=BLUE, label="Smoothed")
    low, high = own.kalman - band, own.kalman + band
    axes.fill_between(own.year, low, high, color=PALE, alpha=0.6, label="90% interval")


@picture
def loss_ratio_options(axes: Axes) -> None:
    calendar = {"origin": "quarter", "development": "quarter"}
    tables = close(
        simulate(SAMPLE[3:]), {"calendar": calendar, "kalman": {"frequency_severity": True}}
    )
    own = rows(tables["loss_ratios"], segment="north", basis="reported")
    for name, colour in ("frequency", BLUE), ("severity", ORANGE):
        mean = own[name].mean()
        dots = DOTS | {"color": colour, "alpha": 0.5}
        axes.plot(own.year, own[f"observed_{name}"] / mean, **dots, label=f"Observed {name}")
        axes.plot(own.year, own[name] / mean, color=colour, label=f"Smoothed {name}")
    label(axes, "Accident quarter", "Relative to its average")


@picture
def rssm(axes: Axes) -> None:
    own = observed_and_true(axes, "auto", "west")
    axes.plot(own.year, own.kalman, color=ORANGE, label="Kalman filter")
    axes.plot(own.year, own.rssm, color=BLUE, label="RSSM")


@picture
def credibility(axes: Axes) -> None:
    key = {"line": "auto", "method": "gerber_jones"}
    for segment, shift, colour, name in (
        ("north", -0.05, BLUE, "A large segment"),
        ("islands", 0.05, ORANGE, "A small segment"),
    ):
        own = rows(sample()["indication_weights"], **key, segment=segment)[-24:]
        axes.bar(own.year + shift, own.weight, 0.1, color=colour, label=name)
    label(axes, "Accident quarter", "Weight in the indication", percent=True)


@picture
def ranges(axes: Axes) -> None:
    key = {"line": "liability", "segment": "west", "horizon": "ultimate"}
    own = rows(sample()["ranges"], **key).set_index("percentile").amount.sort_index() / 1e6
    axes.plot(own, own.index / 100, color=BLUE, label="Percentiles")
    axes.axvspan(own[5], own[95], color="#eeeeee", label="5-95% range")
    axes.axvline(own[50], color=GREY, label="Median, as booked")
    mean = rows(sample()["uncertainty"], **key)["mean"].item()
    axes.axvline(mean / 1e6, color=ORANGE, linestyle="--", label="Mean")
    label(axes, "Still to be paid, millions", "Chance that it is enough", percent=True)


@picture
def textbook_errors(axes: Axes) -> None:
    errors = close(yearly_book(), {"ranges": {"bootstrap": 10_000}})["standard_errors"]
    for shift, method, column, colour, name in (
        (-0.27, "chain_ladder", "standard_error", BLUE, "Mack"),
        (0, "odp_bootstrap", "standard_error", PALE, "Bootstrap"),
        (0.27, "chain_ladder", "one_year_standard_error", ORANGE, "Merz-Wüthrich, one year"),
    ):
        own = rows(errors.dropna(subset="origin"), segment="north", basis="paid", method=method)
        axes.bar(own.year + shift, own[column] / 1e3, 0.27, color=colour, label=name)
    label(axes, "Accident year", "Standard error, thousands")


@picture
def distortions(axes: Axes) -> None:
    tables = close(simulate_claims(Process(5000, size_spread=0.8, counts=True, strengthening=0.3)))
    for age, colour in (12, BLUE), (24, ORANGE), (36, GREY):
        own = rows(tables["diagnostics"], age=age)
        valued, average = own.year + age / 12 - 1, own.average_case_reserve / 1e3
        axes.plot(valued, average, color=colour, marker=".", label=f"At {age} months")
    label(axes, "Year end", "Average case reserve, thousands")


@picture
def inflation(axes: Axes) -> None:
    process = Process(claims=5000, settle_months=30, size_spread=0.8, spike=0.15, changed="2023-01")
    book = simulate_claims(process)
    months = np.arange(np.datetime64("2015-12"), np.datetime64("2026-01"))
    level = price_level(process, months.astype(int) + 1)
    index = pd.DataFrame({"date": months.astype(str), "index": level})
    later = book.payments(AS_OF)
    truth = later.groupby(2026 + (later.months - 1) // 12).paid.sum()[:6]
    for tables, shift, colour, name in (
        (close(book), -0.2, ORANGE, "Without the index"),
        (close(book, {"inflation": {"future": 0.0}}, inflation=index), 0.2, BLUE, "With the index"),
    ):
        expected = tables["cash_flows"].sort_values("valuation").payments.to_numpy()[:6]
        axes.bar(truth.index + shift, expected / 1e6, 0.4, color=colour, label=name)
    axes.hlines(truth / 1e6, truth.index - 0.45, truth.index + 0.45, **TRUTH, label="Later paid")
    label(axes, "Year of payment", "Payments, millions")


@picture
def adjustments(axes: Axes) -> None:
    book = simulate_claims(Process(claims=5000, size_spread=0.8))
    premiums = book.premiums(AS_OF)
    months_since = 12 * (premiums.origin.dt.year - 2021) + premiums.origin.dt.month - 0.5
    premiums["premium"] *= 1 + 0.2 * np.clip(months_since / 12, 0, 1)
    change = pd.DataFrame({"effective": ["2021-01-01"], "change": [0.2]})
    for tables, colour, name in (
        (close(book, premiums=premiums), ORANGE, "On premium as earned"),
        (close(book, premiums=premiums, rate_changes=change), BLUE, "At current rates"),
    ):
        own = rows(tables["loss_ratios"], basis="reported")
        axes.plot(own.year, own.observed, color=colour, marker="o", markersize=4, label=name)
    label(axes, "Accident year", "Observed loss ratio", percent=True)


@picture
def underwriting(axes: Axes) -> None:
    book = simulate_claims(Process(claims=2000, policy_months=12))
    own = rows(close(book, {"exposure": {"origins": "underwriting"}})["reserves"])
    parts = {"Paid": own.paid, "Incurred, unpaid": own.unpaid - own.unearned}
    stack(axes, own.year, parts | {"Unearned": own.unearned}, 0.8)
    label(axes, "Underwriting year", "Ultimate, millions")


@picture
def reinsurance(axes: Axes) -> None:
    book = simulate_claims(Process(3000, report_months=24, retention=30_000, excess_premium=0.35))
    tables = close(book)
    net, gross = rows(tables["net_reserves"]), rows(tables["reserves"])
    of_premium = net.ceded_premium.to_numpy() / gross.premium.to_numpy()
    of_losses = net.ceded_reported.to_numpy() / gross.reported.to_numpy()
    axes.plot(net.year, of_premium, color=ORANGE, label="Share of premium")
    axes.plot(net.year, of_losses, **DOTS, label="Share of reported losses")
    axes.plot(net.year, net.cession_ratio, color=BLUE, label="Cession ratio")
    axes.set_ylim(0, 0.4)
    label(axes, "Accident year", "Ceded share", percent=True)


@picture
def development(axes: Axes) -> None:
    own = rows(close(yearly_book())["triangles"], segment="north")
    cells = own.pivot(index="origin", columns="age", values="paid")
    triangle, ages = Triangle(cells.to_numpy(), cells.columns), np.arange(0.0, 241, 3)
    shares = 1 / np.append(np.cumprod(chain_ladder(triangle).factors[::-1])[::-1], 1)
    axes.plot(cells.columns, shares, **DOTS, label="Chain ladder", zorder=3)
    for name, colour, title in (
        ("weibull", BLUE, "Weibull"),
        ("loglogistic", ORANGE, "Log-logistic"),
    ):
        curve = fit_curve(triangle, curve=name).curve
        emerged = curve.share_emerged(ages) / curve.share_emerged(cells.columns[-1:])
        axes.plot(ages, emerged, color=colour, label=title)
    label(axes, "Age in months", "Paid, over paid at 120 months", percent=True)


@picture
def benchmarks(axes: Axes) -> None:
    tables = close(uneven_line(), {"development": {"pattern": "blend"}})
    own = rows(tables["patterns"], segment="thin", basis="paid").query("age <= 144")
    axes.plot(own.age, own.own, color=GREY, linestyle="--", label="The segment's own")
    axes.plot(own.age, own.benchmark, color=ORANGE, label="The line's benchmark")
    axes.plot(own.age, own.selected, color=BLUE, label="Blended")
    label(axes, "Age in months", "Share paid", percent=True)


@picture
def curves(axes: Axes) -> None:
    scores = close(yearly_book(), {"development": {"curve": "best"}})["curve_comparison"]
    own = rows(scores, segment="north", basis="paid").sort_values("error", ascending=False)
    by_squares = (own.criterion == "least_squares") & ~own.curve.isin(["spline", "isotonic"])
    names = own.curve + np.where(by_squares, ", least squares", "")
    axes.barh(names, own.error / 1e3, color=np.where(own.chosen, BLUE, PALE))
    label(axes, "Root mean squared error of a held-out movement, thousands", "")


def main(names: list[str]) -> None:
    FOLDER.mkdir(exist_ok=True)
    plt.rcParams.update(STYLE)
    for name in names or PICTURES:
        figure, axes = plt.subplots(figsize=(8, 3.2), layout="constrained")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        PICTURES[name](axes)
        if axes.get_xlabel() == "Age in months":
            axes.xaxis.set_major_locator(MultipleLocator(24))
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside upper center", ncols=5)
        figure.savefig(FOLDER / f"{name}.svg", metadata={"Date": None, "Creator": None})
        plt.close(figure)


if __name__ == "__main__":
    main(sys.argv[1:])
