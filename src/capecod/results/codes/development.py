"""Codes of the seasons, the benchmarks and the patterns."""

from capecod.results.codes.code import Code

CODES = {
    "Seasons and large losses": {
        "large_movement": Code(
            "Large movement",
            "A large movement is set aside from the fits, and stays on its own origin.",
            "Check the claim, and enter it as an `[[event]]` if its ultimate is known.",
        ),
        "no_excess_history": Code(
            "No excess history",
            "No claim exceeds the cap, so nothing is reserved above it.",
            "Set `large_losses.load` if larger claims can occur.",
        ),
        "case_adequacy_changed": Code(
            "Case adequacy changed",
            "Every origin's case reserves moved at one date, and its payments did not.",
            "Select `berquist_sherman`, or rely on paid losses.",
        ),
        "settlement_speed_changed": Code(
            "Settlement speed changed",
            "From one date, every origin's claims closed or were paid faster or slower.",
            "Select `berquist_sherman`, or rely on reported losses.",
        ),
        "calendar_effect": Code(
            "Calendar effect",
            "Every origin's losses moved at one date, beyond their trend.",
            "Give an index under `[inflation]`, or exclude the diagonal.",
        ),
        "counts_unusable": Code(
            "Counts unusable",
            "The claim counts contradict each other or the losses.",
            "Check that both are cumulative, and that unknown ones are empty and not 0.",
        ),
        "inflation_left_out": Code(
            "Inflation left out",
            "Part of the reserve does not take the future inflation that is set.",
            "Give paid losses, and select a method that takes judgement.",
        ),
        "season_unknown": Code(
            "Season not measured",
            "The newest origin is part earned, and the data do not show a season.",
            "Give the losses their accident dates, or set `seasons.profile`.",
        ),
        "uneven_emergence": Code(
            "Uneven emergence in the year",
            "The newest origin is part earned, and losses emerge unevenly within the period.",
            "Give the losses their accident dates, or set `seasons.profile`.",
        ),
    },
    "Benchmarks": {
        "alpha_assumed": Code(
            "Alpha assumed",
            "The line has too few segments to cross-validate the benchmark's weight.",
            "Set `benchmark.alpha` to choose it.",
        ),
        "benchmark_shape_assumed": Code(
            "Benchmark shape assumed",
            "The line's losses do not fix a curve's shape, so the benchmark takes a default one.",
            "Supply a benchmark.",
        ),
        "cohort_not_fitted": Code(
            "Cohort not fitted",
            "No curve fits a cohort, so it takes the line's benchmark.",
            "Merge it with another.",
        ),
        "cohort_segment_unknown": Code(
            "Cohort segment unknown",
            "`benchmark.cohorts` names a segment that has no usable data.",
            "Correct or remove the name.",
        ),
        "cohorts_unused": Code(
            "Cohorts unused",
            "A benchmark is supplied, so there are no cohorts.",
            "Remove it to have each cohort pooled.",
        ),
        "default_benchmark": Code(
            "Default benchmark",
            "No curve fits the line's losses, so the benchmark is a default.",
            "Supply a benchmark.",
        ),
        "fewer_cohorts": Code(
            "Fewer cohorts",
            "Too few segments show their speed to form as many cohorts as were asked for.",
            "Lower `benchmark.cohorts`.",
        ),
        "truncation_age_raised": Code(
            "Truncation age raised",
            "`development.truncation_age` would end development too early, so a later age is used.",
            "Raise or remove it.",
        ),
    },
    "Patterns": {
        "benchmark_pattern_used": Code(
            "Benchmark pattern used",
            "The segment's speed cannot be measured, so it takes the benchmark pattern.",
            "Check that this suits it.",
        ),
        "bootstrap_unstable": Code(
            "Bootstrap unstable",
            "In some simulations a factor divides by balances of the wrong sign.",
            "Do not rely on the mean or the errors of `odp_bootstrap`.",
        ),
        "bootstrap_unusable": Code(
            "Bootstrap unusable",
            "The triangle does not allow an `odp_bootstrap`.",
            "Use the close's own range.",
        ),
        "curve_not_fitted": Code(
            "Curve not fitted",
            "The segment's data do not fix a curve, so a Clark method has no estimate.",
            "Use another method.",
        ),
        "curve_uncertain": Code(
            "Curve uncertain",
            "A Clark reserve's standard error is unknown, or exceeds the losses to date.",
            "Do not rely on that method or on the segment's own curve.",
        ),
        "curves_not_compared": Code(
            "Curves not compared",
            "No curve fits both with and without the latest diagonals, so the Weibull is used.",
            "Set `development.curve` to choose another.",
        ),
        "expected_curve_unavailable": Code(
            "Expected curve unavailable",
            "The curve has no covariance to average over, so the fitted curve is used.",
            "Check the segment's own pattern.",
        ),
        "factor_assumed": Code(
            "Factor assumed",
            "A factor is 0 over 0, and `chain_ladder` and `cape_cod` take it as 1.",
            "Check whether losses can develop at that age.",
        ),
        "factor_unusable": Code(
            "Factor unusable",
            "A factor is undefined, zero or negative.",
            "Do not rely on `chain_ladder` or `cape_cod` for the origins that pass through it.",
        ),
        "ldf_form_used": Code(
            "LDF form used",
            "The origins with premium have no losses, so the curve is fitted in the LDF form.",
            "Check the premium.",
        ),
        "negative_balance": Code(
            "Negative balance",
            "Origins with negative cumulative losses are left out of curves in the LDF form.",
            "Check the negative losses.",
        ),
        "negative_development": Code(
            "Negative development",
            "Losses fall at some age, and a growth curve projects no fall.",
            "Compare with `chain_ladder`.",
        ),
        "no_losses": Code(
            "No losses",
            "The segment has no positive losses, so it takes the benchmark pattern.",
            "Check that none are missing.",
        ),
        "own_pattern_unavailable": Code(
            "Own pattern unavailable",
            "The segment's losses do not fix its own curve, so the blend is used.",
            "Choose another `development.pattern`.",
        ),
        "tail_extrapolated": Code(
            "Tail extrapolated",
            "A curve with no formula has a large tail factor, which has no standard error.",
            "Check it against longer experience.",
        ),
    },
}
