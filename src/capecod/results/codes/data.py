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
