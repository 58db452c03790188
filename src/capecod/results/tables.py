"""Every result table, declared once. The writer, the views and the docs follow this."""

from dataclasses import dataclass
from typing import NamedTuple


class Column(NamedTuple):
    name: str
    type: str
    meaning: str


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]


def text(name: str, meaning: str) -> Column:
    return Column(name, "VARCHAR", meaning)


def number(name: str, meaning: str) -> Column:
    return Column(name, "DOUBLE", meaning)


RUN_ID = text("run_id", "The run")
LINE = text("line", "The line of business")
SEGMENT = text("segment", "The segment; NULL on a row about a whole line")
ORIGIN = Column("origin", "DATE", "The first day of the accident period")
AGE = Column("age", "INTEGER", "Whole months from the start of the origin")
BASIS = text("basis", "`paid` or `reported`")
PREMIUM = number("premium", "Premium earned by the as-of date; NULL where it is missing")


def by_segment(name: str, meaning: str, key: str, *columns: Column) -> Table:
    return Table(
        name,
        meaning,
        ("run_id", "line", "segment", *key.split()),
        (RUN_ID, LINE, SEGMENT, *columns),
    )


_DECLARED = (
    Table(
        "runs",
        "Each close or re-run, with all that it was run with.",
        ("run_id",),
        (
            RUN_ID,
            Column("as_of", "DATE", "The date of the close"),
            Column("created_at", "TIMESTAMP", "When the run was published, in UTC"),
            text("status", "`complete`, or `partial` if a segment failed"),
            text("kind", "`close`, `rerun` of some segments, or `repool` of them all"),
            text("parent_run_id", "The run that this one re-ran"),
            Column("seed", "BIGINT", "The seed of every random draw"),
            text("config_path", "The config file"),
            text("config", "Every setting as JSON, defaults included"),
            text("inputs", "JSON: each source file and its SHA-256"),
            text("versions", "JSON: the versions of capecod, Python and the numerical libraries"),
        ),
    ),
    by_segment(
        "segment_status",
        "Whether each segment has results. A failed one has no rows in the tables of estimates.",
        "",
        text("status", "`ok` or `failed`"),
        text("step", "The step at which it failed"),
        text("error", "Why it failed"),
        text("computed_in_run", "The run that computed its figures"),
        text("fingerprint", "A hash of its triangles and premiums"),
    ),
    by_segment(
        "findings",
        "Things to look at: every fallback, doubtful input and failure.",
        "step basis code message",
        text("step", "The step of the close that raised it"),
        text("basis", "`paid`, `reported`, or NULL for both"),
        text("severity", "`info`, `warning`, or `error` where the segment failed"),
        text("code", "A fixed name for the kind of finding"),
        text("message", "What happened, and what was done about it"),
    ),
    by_segment(
        "triangles",
        "Cumulative losses in every cell that is due. NULL is unknown and 0 is zero.",
        "origin age",
        ORIGIN,
        AGE,
        Column("valuation", "DATE", "The day on which the origin reaches this age"),
        number("paid", "Paid to date"),
        number("reported", "Paid to date plus case reserves"),
        number("paid_excess", "The part of `paid` above the large-loss cap, if there is one"),
        number("reported_excess", "The same part of `reported`"),
        number("claim_count", "Claims reported to date"),
    ),
    by_segment(
        "premiums",
        "Earned premium of every origin.",
        "origin",
        ORIGIN,
        PREMIUM,
        number("on_level_factor", "Premium at current rates over `premium`; NULL if not given"),
    ),
    by_segment(
        "reconciliation",
        "What became of the source rows. Those used tie to `triangles` and `premiums`.",
        "amount treatment",
        text("amount", "`paid`, `reported` or `premium`"),
        text("treatment", "`used`, or why the rows were [left out](inputs.md#reconciliation)"),
        Column("source_rows", "BIGINT", "How many rows"),
        number("source_total", "Their sum"),
        number("triangle_total", "For rows used, the same sum taken from the results"),
    ),
    by_segment(
        "patterns",
        "The share of an origin's ultimate that has emerged by each age.",
        "basis age",
        BASIS,
        AGE,
        number("own", "By the segment's own curve; NULL if it has none"),
        number("benchmark", "By the line's benchmark"),
        number("selected", "By the pattern that the reserve uses"),
        number("credibility", "The weight of the segment's own data in `selected`"),
    ),
    by_segment(
        "loss_ratios",
        "Ultimate loss ratios before and after smoothing, capped and at current level.",
        "basis origin",
        BASIS,
        ORIGIN,
        number("used_premium", "On-level, trended premium times the share emerged"),
        number("observed", "Trended losses to date over used premium"),
        number("cape_cod", "All origins' losses to date over all their used premium"),
        number("kalman", "The smoothed ratio"),
        number("kalman_variance", "The variance of the smoothed ratio"),
        number("credibility", "The weight that the filter gives this origin's own ratio"),
        number("a_priori", "`kalman` at the origin's own level, as the reserve uses it"),
    ),
    by_segment(
        "parameters",
        "What each fit found.",
        "basis model parameter",
        BASIS,
        text("model", "The fit"),
        text("parameter", "The parameter or statistic"),
        number("value", "Its value"),
        Column("converged", "BOOLEAN", "Whether the fit converged"),
    ),
    by_segment(
        "estimates",
        "The ultimate by each method. A method that has no answer has no row.",
        "origin basis method",
        ORIGIN,
        BASIS,
        text("method", "The method"),
        number("ultimate", "Ultimate loss"),
        number("excess", "The part of it above the large-loss cap, if there is one"),
    ),
    by_segment(
        "reserves",
        "The selected ultimate and the reserve of each origin.",
        "origin",
        ORIGIN,
        PREMIUM,
        number("paid", "The latest known paid balance"),
        number("reported", "The latest known reported balance"),
        number("ultimate", "The selected ultimate loss"),
        number("ibnr", "`ultimate - reported`"),
        number("unpaid", "`ultimate - paid`"),
        number("excess", "The part of `ultimate` above the large-loss cap, if there is one"),
    ),
    by_segment(
        "projections",
        "Expected cumulative payments, from the latest actual balance to the selected ultimate.",
        "origin age",
        ORIGIN,
        AGE,
        number("paid", "Expected paid to date"),
    ),
    by_segment(
        "indications",
        "The loss ratio indicated for the period after the segment's last origin.",
        "method",
        text("method", "The credibility method"),
        text("basis", "The basis of the loss ratios behind it"),
        number("loss_ratio", "The indicated loss ratio"),
        number("credibility", "The credibility of the latest origin"),
    ),
)

TABLES = {table.name: table for table in _DECLARED}

# Kept beside the runs, because it grows after they are published.
APPROVALS = Table(
    "approvals",
    "Every sign-off. The last one for an as-of date is in force.",
    ("run_id", "approved_at"),
    (
        RUN_ID,
        Column("approved_at", "TIMESTAMP", "When it was approved, in UTC"),
        text("approved_by", "Who approved it"),
        text("reason", "Why"),
        text("manifest_sha256", "The hash of the run's list of file hashes at that moment"),
    ),
)
