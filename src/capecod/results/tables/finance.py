"""Tables for finance: currencies, groups, expenses and the roll-forward."""

from dataclasses import replace

from capecod.results.tables.declare import (
    LINE,
    ORIGIN,
    RUN_ID,
    Column,
    Table,
    by_segment,
    number,
    text,
)

BY_CURRENCY = (
    ORIGIN,
    text("currency", "The currency of the source rows"),
    number("rate", "Units of the reporting currency for one of it"),
)
TO_DATE = tuple(
    number(name, f"This currency's part of `{name}`, in the reporting currency")
    for name in ("premium", "paid", "reported", "ceded_paid", "ceded_reported")
)
GROUP = (
    text("grouping", "The column of the groups' source"),
    text("name", "Its value, or `unassigned`"),
)
GROUP_PERCENTILES = {
    "percentile_5": 5,
    "percentile_25": 25,
    "median": 50,
    "percentile_75": 75,
    "percentile_95": 95,
    "percentile_99_5": 99.5,
}
ROLL_FORWARD = by_segment(
    "roll_forward",
    "[From the prior close's unpaid amount](finance.md#the-roll-forward) to this one's.",
    "",
    number("opening", "The prior close's unpaid amount"),
    number("current_period", "The change in ultimate of the origins that had not ended by then"),
    number("prior_periods", "That of the earlier origins"),
    number(
        "transfers",
        "The unpaid amount of what has gone, and of a new or mended segment's earlier origins",
    ),
    number("payments", "Paid since, which is subtracted"),
    number("exchange", "From restating `opening` at today's exchange rates"),
    number("closing", "This close's unpaid amount"),
    number(
        "opening_discounted", "The present value of `opening`; NULL if neither close has a rate"
    ),
    number("unwinding", "The interest on it since, at the prior close's rates"),
    number("rate_change", "From the change in discount rates"),
    number("new_discount", "The discount on all else that has changed"),
    number("closing_discounted", "`opening_discounted`, plus `closing - opening` and those three"),
)


def _sums(table: str, *names: str) -> list[Column]:
    return [number(name, f"The sum of `{table}.{name}`") for name in names]


DECLARED = (
    by_segment(
        "currency_amounts",
        "Premium and the latest losses by [currency](finance.md#currencies), with the rates used.",
        "origin currency",
        *BY_CURRENCY,
        Column("rate_date", "DATE", "The date of that rate"),
        *TO_DATE,
    ),
    by_segment(
        "currency_reserves",
        "Each origin's reserve by currency. They add up to `reserves`.",
        "origin currency",
        *BY_CURRENCY,
        *TO_DATE,
        number("ultimate", "Its losses to date, and its share of the rest"),
        number("unpaid", "`ultimate - paid`"),
        number("original_ultimate", "`ultimate` in the original currency"),
        number("original_unpaid", "`unpaid` in the original currency"),
    ),
    by_segment("groups", "The [groups](finance.md#groups) of each segment.", "grouping", *GROUP),
    Table(
        "group_totals",
        "Totals, movements, provisions and ranges by group. A sum is NULL if a part is unknown.",
        ("run_id", "grouping", "name"),
        (
            RUN_ID,
            *GROUP,
            Column("as_of", "DATE", "The as-of date"),
            Column("segments", "BIGINT", "How many it has"),
            Column("failed_segments", "BIGINT", "How many of them failed, and are in no sum"),
            *_sums(
                "reserves", "premium", "paid", "reported", "ultimate", "ibnr", "unpaid", "unearned"
            ),
            *_sums("net_reserves", "net_ultimate", "net_unpaid"),
            number("expenses", "The sum of `expenses.provision`"),
            *_sums(
                "movements",
                "prior_ultimate",
                "new_exposure",
                "experience",
                "re_estimation",
                "judgement",
                "exchange",
                "inflation",
            ),
            *_sums("provisions", "discounted_unpaid"),
            number("risk_adjustment", "As in `provisions`, from the group's own range"),
            number("provision", "As in `provisions`"),
            number("mean", "The mean of what is still to come"),
            number("standard_error", "Its standard error"),
            *(number(name, f"Its percentile {at:g}") for name, at in GROUP_PERCENTILES.items()),
        ),
    ),
    by_segment(
        "expense_ratios",
        "The ratio of [claims handling expenses](finance.md#claims-handling-expenses), and its "
        "history.",
        "",
        text("method", "`classical` or `kittel`"),
        number(
            "ratio",
            "As given, or `paid_expenses` over `paid`, or for Kittel over the average of both",
        ),
        number(
            "paid_expenses",
            "Paid in the years used, for the line or the book; NULL if the ratio is given",
        ),
        number("paid", "Losses paid in those years"),
        number("reported", "Losses reported in them, for Kittel"),
    ),
    by_segment(
        "expenses",
        "The provision for claims handling expenses. It is in no other provision.",
        "",
        number("ratio", "From `expense_ratios`"),
        number("case_reserves", "`unpaid - ibnr`"),
        number("ibnr", "The sum of `reserves.ibnr`, or of `unpaid` where only payments are given"),
        number("provision", "`ratio * (ibnr + case_reserves / 2)`"),
    ),
    ROLL_FORWARD,
    replace(
        ROLL_FORWARD, name="net_roll_forward", meaning="As `roll_forward`, net of reinsurance."
    ),
    Table(
        "claims_development",
        "Each origin's ultimate at this close and at those before it, at today's exchange rates.",
        ("run_id", "line", "origin", "valuation"),
        (
            RUN_ID,
            LINE,
            ORIGIN,
            Column("valuation", "DATE", "The as-of date of the close"),
            number("ultimate", "Its selected ultimate; NULL if a segment of the line had failed"),
            number("paid", "Paid by then"),
            number("net_ultimate", "Its net ultimate"),
            number("net_paid", "Paid by then, net"),
        ),
    ),
)
