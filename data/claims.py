"""Simulate claim transactions, to see how a reserve bears a shock whose true cost is known.

Unlike the sample book, these keep each accident's month, so one history can be closed on any
date and grain. Months are counted from January 1970.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from capecod.arrays import Floats, Ints, generator

KEY = ["line", "segment"]
YEAR_END = np.datetime64("2025-12")


@dataclass(frozen=True)
class Process:
    """How one segment's claims arise, are reserved and are paid."""

    claims: float = 500  # a year, at the year end
    report_months: float = 3  # the mean delay from accident to report
    settle_months: float = 18  # and from report to the last payment
    settle_shape: float = 1.2  # of that Weibull delay: below 1, a few claims stay open very long
    sizes: Literal["lognormal", "pareto"] = "lognormal"
    size_spread: float = 1.2  # the lognormal's sigma, or 3 over the Pareto's index
    large_are_slower: float = 0.0  # the power of its size by which a claim's settlement is put off
    instalments: int = 1
    case_adequacy: float = 1.0  # the first estimate over the cost, on average
    years: int = 10
    growth: float = 0.0  # of exposure, a year
    season: Sequence[float] = (1.0,) * 12  # the relative frequency in each month
    shock: float = 0.0  # the s.d. of a yearly step in the cost of payments, which a line shares
    severity: float = 10_000
    loss_ratio: float = 0.65
    counts: bool = False
    changed: str = "2024-01"  # the month from which the next three apply
    strengthening: float = 0.0  # of every case reserve
    speed_up: float = 0.0  # of settlement
    spike: float = 0.0  # the yearly inflation of payments and case reserves, for two years
    policy_months: float = 0  # if positive, `accident` is the month in which the policy starts
    quota_share: float = 0.0  # of what is retained
    retention: float = np.inf  # each claim is ceded above this
    excess_premium: float = 0.0  # the share of premium that this cover costs


@dataclass(frozen=True)
class History:
    """All transactions, future ones too, of accidents up to a year after the year end."""

    transactions: pd.DataFrame  # line, segment, accident, month, paid, reported
    exposure: pd.DataFrame  # line, segment, accident, premium

    def __add__(self, other: "History") -> "History":
        return History(
            pd.concat([self.transactions, other.transactions], ignore_index=True),
            pd.concat([self.exposure, other.exposure], ignore_index=True),
        )

    def with_claim(self, accident: str, reported: str, paid: str, size: float) -> "History":
        """The same with one more claim in each segment, reserved and then paid in these months."""
        moves = {
            "month": [_month(reported), _month(paid)],
            "paid": [0, size],
            "reported": [size, 0],
        }
        claims = self.exposure[KEY].drop_duplicates().merge(pd.DataFrame(moves), how="cross")
        added = pd.concat([self.transactions, claims.assign(accident=_month(accident))])
        return replace(self, transactions=added.reset_index(drop=True))

    def losses(self, as_of: str) -> pd.DataFrame:
        """The movements known by a month's end, as a close takes them."""
        known = self.transactions[self.transactions["month"] <= _month(as_of)]
        sums = known.groupby([*KEY, "accident", "month"], as_index=False).sum()
        dated = sums.assign(
            origin=_first_day(sums["accident"]),
            valuation=_first_day(sums["month"] + 1) - np.timedelta64(1, "D"),
        )
        return dated[[*KEY, "origin", "valuation", *dated.filter(regex="paid|reported|count")]]

    def premiums(self, as_of: str) -> pd.DataFrame:
        earned = self.exposure[self.exposure["accident"] <= _month(as_of)]
        return earned[[*KEY, *earned.filter(like="premium")]].assign(
            origin=_first_day(earned["accident"])
        )

    def payments(self, as_of: str) -> pd.DataFrame:
        """What is still to be paid on accidents up to then, and in how many `months`."""
        now, rows = _month(as_of), self.transactions
        later = rows[(rows["accident"] <= now) & (rows["month"] > now)]
        return later[[*KEY, "paid"]].assign(months=later["month"] - now)

    def unpaid(self, as_of: str) -> pd.Series:
        """The true reserve of each segment."""
        keys = pd.MultiIndex.from_frame(self.exposure[KEY].drop_duplicates()).sort_values()
        return self.payments(as_of).groupby(KEY)["paid"].sum().reindex(keys, fill_value=0.0)


def simulate_claims(
    segments: Process | Mapping[str, Process],
    lines: int = 1,
    seed: int = 0,
    correlation: float = 0.0,
) -> History:
    """Replicates of one line, whose shocks have this correlation.

    A segment's claims do not depend on which others there are.
    """
    named = {"all": segments} if isinstance(segments, Process) else segments
    transactions, exposure = [], []
    for line in (f"line {number}" for number in range(lines)):
        own, shared = (generator(seed, name).normal(size=200) for name in (line, "book"))
        shocks = (1 - correlation) ** 0.5 * own + correlation**0.5 * shared
        for segment, process in named.items():
            rows, premium = _segment(process, shocks, generator(seed, line, segment))
            transactions.append(rows.assign(line=line, segment=segment))
            exposure.append(premium.assign(line=line, segment=segment))
    return History(*(pd.concat(each, ignore_index=True) for each in (transactions, exposure)))


def _segment(
    process: Process, shocks: Floats, draw: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    end = _month(str(YEAR_END))
    months = np.arange(end + 1 - 12 * process.years, end + 13)
    exposed = process.claims / 12 * (1 + process.growth) ** ((months - end) / 12)
    season = np.array(process.season)[months % 12] / np.mean(process.season)
    accident = np.repeat(months, draw.poisson(exposed * season))
    count, spread = len(accident), process.size_spread
    if process.sizes == "pareto":
        size = draw.pareto(3 / spread, count) * (3 / spread - 1)
    else:
        size = draw.lognormal(-(spread**2) / 2, spread, count)
    occurred = accident + draw.random(count)
    if process.policy_months:
        occurred += process.policy_months * draw.random(count)
    reported = occurred + draw.gamma(1.2, process.report_months / 1.2, count)
    open_for = draw.weibull(process.settle_shape, count) * size**process.large_are_slower
    open_for *= process.settle_months / (open_for.mean() if count else 1)
    cost = process.severity * size
    estimate = cost * process.case_adequacy * draw.lognormal(-0.08, 0.4, count)

    # Each instalment pays its share of the cost and releases its share of the first estimate.
    cost_level = np.exp(np.cumsum(process.shock * shocks - process.shock**2 / 2))
    parts, change = process.instalments, _month(process.changed)
    times = reported + open_for * np.arange(parts + 1)[:, None] / parts  # (parts + 1, claims)
    since = np.maximum(reported, change)
    times = np.where(times > since, since + (times - since) / (1 + process.speed_up), times)
    year = np.minimum((times - months[0]) // 12, len(shocks) - 1).astype(int)
    payments = cost / parts * cost_level[year] * price_level(process, times)
    payments[0] = 0
    open_share = 1 - np.arange(parts + 1)[:, None] / parts
    if process.strengthening or process.spike:  # open claims are then reviewed each month
        reviews = np.arange(change, change + 1 + 24 * bool(process.spike), dtype=float)[:, None]
        reviews = np.clip(reviews, times[0], times[-1])
        order = np.vstack((times, reviews)).argsort(axis=0, kind="stable")
        times, payments = (
            np.take_along_axis(np.vstack(each), order, axis=0)
            for each in ((times, reviews), (payments, 0 * reviews))
        )
        open_share = 1 - ((order <= parts).cumsum(axis=0) - 1) / parts
    adequacy = (1 + process.strengthening * (times >= change)) * price_level(process, times)
    moves = payments + np.diff(estimate * open_share * adequacy, axis=0, prepend=0)
    when, paid, moved = times.ravel(), payments.ravel(), moves.ravel()
    columns = {"month": np.minimum(when, end + 2400).astype(int), "paid": paid, "reported": moved}
    premiums = {"premium": exposed * process.severity / process.loss_ratio}
    if process.counts:
        for name, is_so in (
            ("claim_count", times >= reported),
            ("closed_count", times >= times[-1]),
        ):
            columns[name] = np.diff(1.0 * is_so, axis=0, prepend=0).ravel()
    if process.policy_months:
        columns["occurred"] = np.tile(occurred.astype(int), len(times))
    if process.quota_share or process.retention < np.inf:
        for basis in ("paid", "reported"):
            to_date = columns[basis].reshape(len(times), -1).cumsum(axis=0)
            kept = np.minimum(to_date, process.retention) * (1 - process.quota_share)
            columns[f"ceded_{basis}"] = np.diff(to_date - kept, axis=0, prepend=0).ravel()
        kept = (1 - process.excess_premium) * (1 - process.quota_share)
        premiums["ceded_premium"] = premiums["premium"] * (1 - kept)
    return (
        pd.DataFrame({"accident": np.tile(accident, len(times))} | columns),
        pd.DataFrame({"accident": months} | premiums),
    )


def price_level(process: Process, months: Floats) -> Floats:
    """What its spike of inflation has made of a cost of 1 by these times."""
    return (1 + process.spike) ** (np.clip(months - _month(process.changed), 0, 24) / 12)


def _month(day: str) -> int:
    return int(np.datetime64(day, "M").astype(int))


def _first_day(months: Ints) -> np.ndarray:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[s]")
