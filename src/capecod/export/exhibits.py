"""What each sheet of the workbook holds."""

import json
from collections.abc import Iterator
from typing import Any

from capecod.config.sensitivities import SCENARIOS
from capecod.export.finance import finance_exhibits, net_exhibits
from capecod.export.sheets import FACTOR, GENERAL, Exhibit, Row
from capecod.export.standing import Standing
from capecod.export.tables import Table, read_table, with_total, without_unused
from capecod.results.codes import code_labels
from capecod.sql import Connection
from capecod.store.marks import ROW
from capecod.store.summary import exposure_of, renamed

FACTORS = {
    "own": "Own factor",
    "benchmark": "Benchmark factor",
    "selected": "Selected factor",
    "to_ultimate": "To ultimate",
}
LEVELS = "A book or line row is given only if all its segments have one. Filter on Level to sum."
UNEARNED = " Unearned is the part of ultimate, IBNR and unpaid from accidents after the as-of date."
MEAN = " Unpaid is the selection, and Mean is the undiscounted mean of its range."


def totals(db: Connection, run: Standing) -> Table:
    columns, rows = with_total(read_table(db, "summaries/lines", run_id=run.run_id))
    return renamed(columns, exposure_of(db, run.run_id)), rows


def exhibits(db: Connection, run: Standing) -> Iterator[Exhibit]:
    """Every sheet after the summary, in order."""

    def read(name: str, across: str = "{}") -> Table:
        return read_table(db, f"export/{name}", across, run_id=run.run_id)

    no_movements = "No segment has movements." if run.prior_run_id else "There is no prior close."
    no_payments = "No segment with results has paid losses."
    yield Exhibit(
        "Movements by line",
        "The change in ultimate since the prior close",
        *with_total(read("movements_by_line")),
        keys=1,
        note=f"Prior close: {run.prior_close}." if run.prior_run_id else "",
        if_empty=no_movements,
        filtered=False,
    )
    moved = read("movements_by_origin")
    yield Exhibit(
        "Movements by origin",
        "The change in ultimate, and actual against expected, by segment and origin",
        *moved,
        keys=3,
        note="Prior ultimate, new exposure, experience, re-estimation and judgement add up to "
        f"ultimate{''.join(f', with {n}' for n in ('exchange', 'inflation') if n in moved[0])}.",
        if_empty=no_movements,
    )
    unseen = sum(not row["seen_by"] for row in run.review)
    yield Exhibit(
        "Review",
        "What needs a look: failures first, then by the amount at stake",
        *_with_marks(without_unused(_with_flags(read("review")), "origin"), run),
        keys=3,
        note="A row without a segment is about the whole line, or the book."
        + bool(unseen) * f" Not yet marked as seen: {unseen} of {len(run.review)}.",
        if_empty="Nothing needs a look.",
    )
    reserves = without_unused(read("reserves"), "large", nothing=0)
    if exposure := exposure_of(db, run.run_id):
        reserves = _with_loss_cost(reserves, exposure)
    large = " Large is the part of ultimate that is events, or large movements to date."
    yield Exhibit(
        "Reserves",
        "Reserves by segment and origin",
        *reserves,
        keys=3,
        note="Ultimate is the selected figure. Indicated ultimate is the same without judgement."
        + (large if "large" in reserves[0] else "")
        + (UNEARNED if "unearned" in reserves[0] else ""),
    )
    yield from (exhibit for exhibit in _where_found(db, run) if exhibit.rows)
    judgements = without_unused(read("judgements"), "paid", "reported")
    event = "An event's Value is its ultimate, and Paid and Reported are its amounts to date."
    yield Exhibit(
        "Judgements",
        "The judgements that each segment was computed with",
        *judgements,
        keys=3,
        note=event if {"paid", "reported"} & set(judgements[0]) else "",
        if_empty="No judgement was applied.",
    )
    yield Exhibit(
        "Methods",
        "The selected ultimate, and the ultimate by each method",
        *read("methods"),
        keys=4,
        note="The selected ultimate is repeated for each basis. Filter on Basis to sum.",
    )
    provisions = without_unused(read("provisions"), "mean")
    yield Exhibit(
        "Provisions",
        "Unpaid losses with discount and risk adjustment",
        *provisions,
        note=LEVELS + (MEAN if "mean" in provisions[0] else ""),
        keys=3,
        if_empty=no_payments,
    )
    yield Exhibit(
        "Cash flows",
        "Expected payments in the period up to each valuation",
        *read("cash_flows"),
        note=LEVELS,
        keys=4,
        if_empty=no_payments,
    )
    yield Exhibit(
        "Ranges",
        "Percentiles of what is still to come",
        *without_unused(read("ranges", "{:g}%"), "mean"),
        note="Percentiles do not add up. A book or line row is given only if all its segments "
        "have one.",
        keys=4,
    )
    change = Exhibit(
        "Change in ultimate",
        "Percentiles of the change in the estimated ultimate over the next 12 months",
        *read("one_year_change", "{:g}%"),
        note="One-year reserve risk. Positive is adverse. These are not payments, and percentiles "
        "do not add up.",
        keys=3,
    )
    if change.rows:
        yield change
    further = (*net_exhibits(db, run.run_id), *finance_exhibits(db, run.run_id))
    yield from (exhibit for exhibit in further if exhibit.rows)
    for basis in ("paid", "reported"):
        yield Exhibit(
            f"{basis.capitalize()} triangles",
            f"Cumulative {basis} losses and factors, by age in months",
            *_triangles(db, run, basis),
            keys=3,
            note="A factor starts from its column's age. To ultimate includes the tail and any "
            "drift in settlement.",
            if_empty=f"No {basis} losses were given.",
        )
    columns, rows = read("reconciliation")
    yield Exhibit(
        "Reconciliation",
        "What became of the source rows",
        columns,
        [Row((*row.cells[:2], *renamed(row.cells[2:], exposure))) for row in rows],
        keys=4,
    )
    yield Exhibit(
        "Run record",
        "The run's approvals, input hashes, versions and settings",
        ["section", "name", "value"],
        [Row(cells, number_format=GENERAL) for cells in _record(db, run)],
        keys=0,
        note="Times are in UTC. Input files are given with their SHA-256. A blank setting was "
        "not given.",
    )


def _where_found(db: Connection, run: Standing) -> Iterator[Exhibit]:
    """The sheets that a run has only if it has rows for them."""
    yield Exhibit(
        "Large movements",
        "Movements that stay on their own origin, and are set aside from the fits",
        *read_table(db, "export/large_movements", run_id=run.run_id),
        keys=3,
        note="Load is the segment's average cost of them, over its other losses. A claim can "
        "appear on both bases. Filter on Basis to sum.",
    )
    columns, rows = read_table(db, "report/book/sensitivities", run_id=run.run_id)
    yield Exhibit(
        "Sensitivities",
        "The change in the reserve under one change of settings at a time",
        columns,
        [Row((SCENARIOS[name].label, *cells)) for (name, *cells), *_ in rows],
        keys=2,
    )
    yield Exhibit(
        "Tails",
        "The tail beyond each triangle's oldest age, and the evidence for it",
        *read_table(db, "report/segment/tails", run_id=run.run_id),
        keys=3,
        note="Tail is the selected factor. Beyond is the amount to come after that age, and its "
        "share is of all that is to come on the basis.",
    )
    yield Exhibit(
        "Seasons",
        "The usual loss ratio of each origin's earned months over that of a whole year",
        *read_table(db, "report/segment/seasons", run_id=run.run_id),
        keys=3,
        note="A segment whose season is 1 throughout is left out.",
    )


def _with_loss_cost(table: Table, exposure: str) -> Table:
    columns, rows = table
    units, ultimate = columns.index("premium"), columns.index("ultimate")
    return [*renamed(columns, exposure), "loss_cost"], [
        Row((*cells, cells[ultimate] / cells[units] if (cells[units] or 0) > 0 else None))
        for cells, *_ in rows
    ]


def _with_flags(table: Table) -> Table:
    """Add each review code's label, before the last column. An old run's code may have none."""
    columns, rows = table
    names, at = code_labels(), columns.index("code")

    def flagged(row: Row) -> Row:
        code = row.cells[at]
        name = names.get(code, code.replace("_", " ").capitalize())
        return Row((*row.cells[:-1], name, row.cells[-1]))

    return [*columns[:-1], "flag", columns[-1]], [flagged(row) for row in rows]


def _with_marks(table: Table, run: Standing) -> Table:
    """Add who has seen each review row, once anyone has seen one."""
    columns, rows = table
    marks = {
        tuple(row[key] for key in ROW): (row["seen_by"], row["note"])
        for row in run.review
        if row["seen_by"]
    }
    if not marks:
        return table
    keys = (tuple(row.cells[columns.index(key)] for key in ROW) for row in rows)
    marked = [
        Row((*row.cells, *marks.get(key, ("Unseen", None))))
        for row, key in zip(rows, keys, strict=True)
    ]
    return [*columns, "seen_by", "note"], marked


def _triangles(db: Connection, run: Standing, basis: str) -> Table:
    columns, rows = read_table(db, "export/triangles", run_id=run.run_id, basis=basis)
    laid_out, above = [], None
    for row in rows:
        line, segment, origin, factor, *by_age = row.cells
        laid_out.append(
            Row(
                (line, segment, origin or FACTORS[factor], *by_age),
                number_format=FACTOR if factor else None,
                bold=factor == "selected",
                ruled=above != (line, segment, factor is None),
            )
        )
        above = line, segment, factor is None
    return [column for column in columns if column != "factor"], laid_out


def _record(db: Connection, run: Standing) -> Iterator[tuple[str, str, Any]]:
    def rows(query: str) -> list[dict[str, Any]]:
        return db.sql(query, params=[run.run_id]).to_arrow_table().to_pylist()

    # A spreadsheet keeps 15 digits of a number, and a seed may have more.
    [facts] = rows("select * replace (seed::varchar as seed) from runs where run_id = ?")
    config, inputs, versions = (json.loads(facts.pop(n)) for n in ("config", "inputs", "versions"))
    approvals = rows("select * exclude (run_id) from approvals where run_id = ? order by 1")
    sections = {
        "Run": facts,
        **{f"Approval {number}": each for number, each in enumerate(approvals, 1)},
        "Input": inputs,
        "Version": versions,
        "Setting": dict(_settings(config | {"seed": facts["seed"]})),
    }
    for section, values in sections.items():
        for name, value in values.items():
            yield section, name, value


def _settings(config: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in config.items():
        if isinstance(value, dict):
            yield from _settings(value, f"{prefix}{key}.")
        elif isinstance(value, list | bool):
            yield prefix + key, json.dumps(value, ensure_ascii=False)
        else:
            yield prefix + key, value
