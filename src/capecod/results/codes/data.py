"""Codes about what the data hold."""

from capecod.results.codes.code import Code

CODES = {
    "The data": {
        "before_accident": Code(
            "Before accident",
            "Loss rows dated before their accident are left out.",
            "Correct their dates.",
        ),
        "claim_in_two_origins": Code(
            "Claim in two origins",
            "A claim has rows in two origins and cannot be capped, so its segment fails.",
            "Give each claim one accident date.",
        ),
        "conflicting_balances": Code(
            "Conflicting balances",
            "A cell has two different balances, so its segment fails.",
            'Keep one row for each cell, or set `losses.amounts = "incremental"`.',
        ),
        "data_stop_early": Code(
            "Data stop early",
            "The segment has no loss row in the last development period.",
            "Check that its feed is complete to the as-of date.",
        ),
        "development_only": Code(
            "Development only",
            "The book has no premium, so it is reserved by development alone.",
            "Supply premium or an exposure under `[premiums]`, if you have one.",
        ),
        "amounts_look_cumulative": Code(
            "Amounts look cumulative",
            "Rows declared as movements do not die away with age.",
            "Set `losses.amounts` to `cumulative` if they are balances.",
        ),
        "amounts_look_incremental": Code(
            "Amounts look incremental",
            "Rows declared as balances mostly fall with age.",
            "Set `losses.amounts` to `incremental` if they are movements.",
        ),
        "bases_implausible": Code(
            "Paid and reported out of scale",
            "Reported losses are many times paid, or far below it.",
            "Check their units, and that neither is a count.",
        ),
        "diagonal_after_as_of": Code(
            "Diagonal after the as-of date",
            "The rows stop short of the as-of date, and the next diagonal is left out.",
            "Correct its date, or the as-of date.",
        ),
        "loss_ratio_implausible": Code(
            "Losses and premium out of scale",
            "Losses are many times premium, or a tiny share of it.",
            "Check their units, or name an exposure as one.",
        ),
        "movements_start_late": Code(
            "Movements start late",
            "The first movements come long after the oldest origins began.",
            "Supply the earlier movements, or balances.",
        ),
        "mostly_between_valuations": Code(
            "Mostly between valuations",
            "Most balances are dated between valuations, and are left out.",
            "Set a shorter `calendar.development`.",
        ),
        "nothing_to_develop": Code(
            "Nothing to develop",
            "A young or blank origin has neither premium nor losses, so its reserve is zero.",
            "Supply an exposure, or judge its ultimate.",
        ),
        "premium_looks_restated": Code(
            "Premium looks restated",
            "Premium rows that look like versions of one figure are summed.",
            "Name their `valuation` column, or keep the latest.",
        ),
        "origins_in_doubt": Code(
            "Origins in doubt",
            "The origins' column is named for underwriting or report periods.",
            "Set `exposure.origins`.",
        ),
        "cession_implausible": Code(
            "Cession implausible",
            "Ceded amounts are negative, exceed the gross, or are missing beside much ceded "
            "premium.",
            "Correct them, or judge the cession.",
        ),
        "group_unassigned": Code(
            "No group",
            "The groups' source misses a segment, which is shown as unassigned.",
            "Add its row.",
        ),
        "expenses_missing": Code(
            "No expense ratio",
            "Other lines have a provision for claims handling expenses, and this one has none.",
            "Set `expenses.ratio`, even to 0.",
        ),
        "movements_repeated": Code(
            "Movements repeated",
            "Nearly every loss row of some months comes more than once.",
            "If two extracts overlap, keep one.",
        ),
        "movements_missing": Code(
            "Movements missing",
            "A period or an origin has no loss row, and chance hardly explains it.",
            "Check that the extract covers it.",
        ),
        "sum_of_others": Code(
            "Sum of the others",
            "A line or segment equals the sum of others, so the total counts them twice.",
            "Remove it if it is a total.",
        ),
        "incomplete": Code(
            "Incomplete",
            "Cells that lack a part of their origin are unknown.",
            "Add the missing balances, even if zero.",
        ),
        "isolated_origin": Code(
            "Isolated origin",
            "An origin is followed by many years with no data.",
            "Check for a mistyped year.",
        ),
        "not_capped": Code(
            "Not capped",
            "Loss rows that name no claim are not capped.",
            "Fill in the claim column if they hold large losses.",
        ),
        "not_reconciled": Code(
            "Not reconciled",
            "The triangle does not total the rows that it was made from, so its segment fails.",
            "Report it as a fault in capecod.",
        ),
        "on_level_factor_missing": Code(
            "On level factor missing",
            "Only some premium rows have an on-level factor, so their segment fails.",
            "Give every row its factor.",
        ),
        "predictor_unused": Code(
            "Predictor unused", "Some predictors match no segment.", "Check the name."
        ),
        "premium_incomplete": Code(
            "Premium incomplete",
            "Some premium rows are blank, so their origin's premium is the sum of the rest.",
            "Fill them in.",
        ),
        "rate_change_unused": Code(
            "Rate change unused", "Some rate changes match no segment.", "Check the name."
        ),
        "repeated": Code(
            "Repeated",
            "Loss rows that repeat a balance count once.",
            "Name the claim column if they are separate claims.",
        ),
        "repeated_premium": Code(
            "Repeated premium",
            "Premium rows repeat a date and amount, and are all summed.",
            "Remove any duplicates.",
        ),
    },
}
