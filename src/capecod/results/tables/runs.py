"""Tables of what a run was and what it found."""

from capecod.results.tables.declare import (
    BASIS,
    RUN_ID,
    Column,
    Table,
    by_segment,
    number,
    text,
)

DECLARED = (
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
            text("prior_run_id", "The prior close that it is compared with"),
            Column("seed", "BIGINT", "The seed of every random draw"),
            text("config_path", "The config file"),
            text("config", "Every setting as JSON, defaults included"),
            text("inputs", "JSON: each source file, table or query, and its SHA-256"),
            text("versions", "JSON: the versions of capecod, Python and the numerical libraries"),
            text("run_by", "The login that ran it"),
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
        text("traceback", "Python's traceback, where the step crashed"),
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
        Column("origin", "DATE", "The origin with the most at stake, if it is about one"),
        number("amount", "The amount at stake, if it has one"),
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
)

# Kept beside the runs, because it grows after they are published.
APPROVALS = Table(
    "approvals",
    "Every approval. The last one for an as-of date is in force, unless it was withdrawn.",
    ("run_id", "approved_at"),
    (
        RUN_ID,
        Column("approved_at", "TIMESTAMP", "When it was approved, in UTC"),
        text("approved_by", "Who approved it"),
        text("reason", "Why"),
        text("manifest_sha256", "The hash of the run's list of file hashes at that moment"),
        text("login", "The login that recorded it"),
        Column("sequence", "INTEGER", "Its place among the store's approvals and withdrawals"),
        text("chain_sha256", "The hash of this sign-off and all before it"),
        Column("withdrawn_at", "TIMESTAMP", "When it was withdrawn, in UTC, if it was"),
        text("withdrawn_by", "Who withdrew it"),
        text("withdrawal_reason", "Why it was withdrawn"),
    ),
)
