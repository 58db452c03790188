"""The thresholds of the SQL, which reads each as `getvariable('name')`."""

from capecod.assumptions import reinsurance, review

THRESHOLDS = {
    "surprise_standard_errors": review.SURPRISE_STANDARD_ERRORS,
    "surprise_reserve_share": review.SURPRISE_RESERVE_SHARE,
    "fallback_reserve_share": review.FALLBACK_RESERVE_SHARE,
    "isolated_origin_years": review.ISOLATED_ORIGIN_YEARS,
    "young_origin_months": review.YOUNG_ORIGIN_MONTHS,
    "implausible_multiple": review.IMPLAUSIBLE_MULTIPLE,
    "implausible_reported_share": review.IMPLAUSIBLE_REPORTED_SHARE,
    "implausible_loss_ratio": review.IMPLAUSIBLE_LOSS_RATIO,
    "total_tolerance": review.TOTAL_TOLERANCE,
    "restated_premium_share": review.RESTATED_PREMIUM_SHARE,
    "swapped_reported_share": review.SWAPPED_REPORTED_SHARE,
    "odd_unit_multiple": review.ODD_UNIT_MULTIPLE,
    "missing_period_chance": review.MISSING_PERIOD_CHANCE,
    "case_handling_share": reinsurance.CASE_HANDLING_SHARE,
    "most_subtotal_segments": 60,  # in a line, beyond which its subsets are too many to try
    "sampled_rows": 500_000,  # that are searched for copies
    "least_total_skew": 1e-3,  # of a line's or the book's range, whose formula divides by its skew
    "reconciliation_tolerance": 0.005,  # in currency, between a triangle and its source rows
    "rounding_share": 1e-9,  # a difference below this share of a sum is rounding
    "restatement_rounding_share": 1e-12,  # the same for a restatement, of the ultimate
}


def set_thresholds() -> str:
    """The `set variable` statement for each."""
    return "".join(
        f"set variable {name} = {value!r}{'::double' if isinstance(value, float) else ''};"
        for name, value in THRESHOLDS.items()
    )
