"""Carry the prior close's indications forward: for development, level and new origins."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np
import pyarrow as pa

from capecod.arrays import Floats, Ints
from capecod.book import Key
from capecod.credibility import update_indication
from capecod.results.assemble import plain
from capecod.results.rows import Rows

PRIOR_TABLES = ("indications", "indication_weights", "segment_status")

Tables = Mapping[str, pa.Table]
Name = tuple[str, str, str]  # line, segment, method
NAME = ("line", "segment", "method")


@dataclass(frozen=True, eq=False)
class _Weighted:
    """One close's origins behind an indication, oldest first."""

    origins: Ints  # in months
    observed: Floats
    level_factor: Floats
    weights: Floats


def update_indications(tables: Tables, prior: Tables) -> list[tuple[Key, str, Rows]]:
    """The rows of `indication_updates`: one for each indication that either close has."""
    now, before = _indications(tables), _indications(prior)
    weights_now, weights_before = _weights(tables), _weights(prior)
    status_now, status_before = _statuses(tables), _statuses(prior)
    found: dict[Key, Rows] = {}
    for name in sorted(now.keys() | before.keys()):
        key = Key(name[0], name[1])
        if name not in before:
            steps = {"status": "no_prior", "note": _absence(status_before.get(key), "the prior")}
        elif name not in now:
            steps = {"status": "no_indication", "note": _absence(status_now.get(key), "this")}
        elif name not in weights_before:
            steps = _not_comparable("The prior close did not publish its weights.")
        else:
            steps = _steps(now[name], weights_now[name], before[name], weights_before[name])
        found.setdefault(key, Rows()).add(
            "indication_updates",
            method=name[2],
            prior_loss_ratio=before.get(name, {}).get("loss_ratio"),
            loss_ratio=now.get(name, {}).get("loss_ratio"),
            **steps,
        )
    return [(key, "update", rows) for key, rows in found.items()]


def _steps(
    row: dict[str, Any], now: _Weighted, prior_row: dict[str, Any], prior: _Weighted
) -> dict[str, Any]:
    if row["basis"] != prior_row["basis"]:
        return _not_comparable(f"The basis changed from {prior_row['basis']} to {row['basis']}.")
    if _origin_months(row, now) != _origin_months(prior_row, prior):
        return _not_comparable("The length of an origin period changed.")
    at = np.minimum(now.origins.searchsorted(prior.origins), len(now.origins) - 1)
    was_known, is_known = np.isfinite(prior.observed), np.isfinite(now.observed)
    shared = was_known & is_known[at] & (now.origins[at] == prior.origins)
    if not shared.any():
        return _not_comparable("No origin has a loss ratio in both closes.")

    # How far current level has moved. The prior's last origin is a poor guide if it was only
    # part earned, since its own level has moved too.
    moves = (now.level_factor[at] / prior.level_factor)[shared].tolist()
    moved = median(moves[:-1] or moves)
    revised = np.where(shared, now.observed[at], prior.observed * moved)
    lost = np.count_nonzero(was_known & ~shared)

    is_known[at[shared]] = False
    weights = now.weights[is_known]
    share = float(weights.sum())
    new = float((weights * now.observed[is_known]).sum()) / share if share else 0.0
    credibility, trend = min(share, 1.0), row["trend_factor"]
    developed = update_indication(prior.weights, revised / moved) * prior_row["trend_factor"]
    note = f"{lost} origin(s) no longer have a loss ratio, and keep that of the prior close."
    return {
        "status": "doubtful" if lost else "ok",
        "note": note if lost else None,
        "developed": max(developed, 0.0),
        "restated": max(update_indication(prior.weights, revised), 0.0) * trend,
        "new_loss_ratio": new * trend if share else None,
        "credibility": credibility,
        "updated": max(update_indication(prior.weights, revised, new, credibility), 0.0) * trend,
    }


def _origin_months(row: dict[str, Any], weighted: _Weighted) -> int:
    indicated = row["origin"]
    return int(12 * (indicated.year - 1970) + indicated.month - 1 - weighted.origins[-1])


def _not_comparable(note: str) -> dict[str, Any]:
    return {"status": "not_comparable", "note": note}


def _absence(status: str | None, which: str) -> str:
    if status is None:
        return f"The segment is not in {which} close."
    if status == "failed":
        return f"The segment failed in {which} close."
    return f"The method gives no indication in {which} close."


def _records(tables: Tables, name: str, *columns: str) -> list[dict[str, Any]]:
    """These columns of a table, so far as the run has them."""
    if name not in tables:
        return []
    held = [column for column in columns if column in tables[name].column_names]
    return plain(tables[name].select(held)).to_pylist()


def _statuses(tables: Tables) -> dict[Key, str]:
    rows = _records(tables, "segment_status", "line", "segment", "status")
    return {Key(row["line"], row["segment"]): row["status"] for row in rows}


def _indications(tables: Tables) -> dict[Name, dict[str, Any]]:
    rows = _records(tables, "indications", *NAME, "basis", "origin", "loss_ratio", "trend_factor")
    return {
        (row["line"], row["segment"], row["method"]): row
        for row in rows
        if row["loss_ratio"] is not None
    }


def _weights(tables: Tables) -> dict[Name, _Weighted]:
    if "indication_weights" not in tables:
        return {}
    table = plain(tables["indication_weights"])
    table = table.sort_by([(column, "ascending") for column in (*NAME, "origin")])
    origins = table["origin"].to_numpy().astype("M8[M]").astype(np.int64)
    figures = [table[column].to_numpy() for column in ("observed", "level_factor", "weight")]
    groups = table.group_by(list(NAME), use_threads=False).aggregate([([], "count_all")])
    groups = groups.sort_by([(column, "ascending") for column in NAME])
    found, start = {}, 0
    for row in groups.to_pylist():
        own = slice(start, start := start + row["count_all"])
        found[row["line"], row["segment"], row["method"]] = _Weighted(
            origins[own], *(each[own] for each in figures)
        )
    return found
