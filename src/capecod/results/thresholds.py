"""The thresholds of the SQL, which reads each as `getvariable('its_name_in_lower_case')`."""

SURPRISE_STANDARD_ERRORS = 2  # actual is a surprise beyond this many errors from expected
SURPRISE_RESERVE_SHARE = 0.02  # and only if the difference exceeds this share of the prior reserve
FALLBACK_RESERVE_SHARE = 0.05  # negative_unpaid and no_premium need a look above this share of it
LEAST_TOTAL_SKEW = 1e-3  # of a line's or the book's range, whose formula divides by its skew
ISOLATED_ORIGIN_YEARS = 10  # a longer gap from one origin to the next suggests a mistyped year
RECONCILIATION_TOLERANCE = 0.005  # in currency: a triangle may differ so much from its source rows
ROUNDING_SHARE = 1e-9  # a difference below this share of a sum is rounding
RESTATEMENT_ROUNDING_SHARE = 1e-12  # a restatement below this share of the ultimate is rounding


def set_thresholds() -> str:
    """The `set variable` statements for every threshold above."""
    return "".join(
        f"set variable {name.lower()} = {value!r}{'::double' if isinstance(value, float) else ''};"
        for name, value in globals().items()
        if name.isupper()
    )
