"""Every code of the tables `findings` and `review`, with its label, meaning and remedy.

The steps and the SQL raise a code by its name. A test holds them to this list.
"""

from typing import NamedTuple

from capecod.methods import METHODS, pooled_fits


class Code(NamedTuple):
    label: str  # in the report and the workbook
    meaning: str
    remedy: str


FAILURES = "Failures and re-runs"
DECLARED: dict[str, dict[str, Code]] = {
    "Reading files": {
        "columns_not_read": Code(
            "Columns not read",
            "A column that might have been the line or the segment is not read.",
            "Name any that you need under `columns`.",
        ),
        "dashes_as_zero": Code(
            "Dashes as zero",
            "An amount written as a dash is read as zero.",
            "Leave the cell empty if it is unknown.",
        ),
        "encoding_assumed": Code(
            "Encoding assumed",
            "A text file is not Unicode, and is read as cp1252.",
            "Set `encoding` if a name looks wrong.",
        ),
        "errors_unseen": Code(
            "Errors unseen",
            "In this workbook's format, an error such as `#REF!` reads as an empty cell.",
            "Save it as .xlsx.",
        ),
        "note_rows": Code(
            "Note rows",
            "Rows of notes or repeated headings are left out.",
            "Check that they hold no data.",
        ),
        "short_rows": Code(
            "Short rows",
            "Some rows end early, and the rest of each is unknown.",
            "Check that the file is whole.",
        ),
        "similar_names": Code(
            "Similar names",
            "Two names that differ only in case or punctuation are kept apart.",
            "Spell them alike if they are one.",
        ),
        "time_zone_assumed": Code(
            "Time zone assumed",
            "A column of times with zones is dated in UTC.",
            "Set `time_zone` to use another zone.",
        ),
        "total_rows": Code(
            "Total rows", "Rows that look like totals are left out.", "Check that they are totals."
        ),
        "unknown_amounts": Code(
            "Unknown amounts",
            "Text that stands for a missing amount is read as unknown.",
            "Supply the amount if it is known.",
        ),
        "unreadable_after_as_of": Code(
            "Unreadable after as of",
            "An amount is unreadable, but is dated after the as-of date.",
            "Correct it before a later close.",
        ),
    },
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
    "Loss ratios": {
        "claim_counts_missing": Code(
            "Claim counts missing",
            "The segment lacks usable claim counts, so its loss ratio is smoothed whole.",
            "Supply or correct `claim_count`.",
        ),
        "claim_counts_too_thin": Code(
            "Claim counts too thin",
            "Too few origins have claims to smooth frequency and severity apart.",
            "Add history or related segments.",
        ),
        "exclusion_not_pooled": Code(
            "Exclusion not pooled",
            "An excluded origin or an event is still in the line's fits, which a re-run keeps.",
            "Re-run with `--repool`.",
        ),
        "fitted_start_unbounded": Code(
            "Fitted start unbounded",
            "The likelihood of a fitted start has no maximum, so the diffuse start is used.",
            "Add history, or keep to the diffuse start.",
        ),
        "negative_loss_ratio": Code(
            "Negative loss ratio",
            "A smoothed loss ratio is negative, and is raised to 0.",
            "Check the negative losses.",
        ),
        "pool_levels_alike": Code(
            "Pool levels alike",
            "The segments' levels differ only by noise, so they lean heavily on the pool's.",
            "Check that they belong together.",
        ),
        "pool_mean_used": Code(
            "Pool mean used",
            "No origin has both losses and used premium, so the pool's mean loss ratio is used.",
            "Check that it suits the segment, or judge the `[[a_priori]]`.",
        ),
        "pool_no_information": Code(
            "Pool no information",
            "No segment has used premium, so no loss ratio can be smoothed.",
            "Supply premium.",
        ),
        "pool_no_level": Code(
            "Pool no level",
            "The latest loss ratios average zero or less, so none is weighted toward a pool mean.",
            "Check the negative losses.",
        ),
        "pool_not_converged": Code(
            "Pool not converged",
            "The variances or coefficients did not converge, so the best found are used.",
            "Compare the smoothed loss ratios with the observed.",
        ),
        "pool_one_segment": Code(
            "Pool one segment",
            "Only one segment has used premium, so there is no pool mean to weight it toward.",
            "Set `kalman.pool` if related lines should share one.",
        ),
        "pool_too_thin": Code(
            "Pool too thin",
            "Drift and noise cannot be measured, so each segment takes its Cape Cod loss ratio.",
            "Add history or related segments.",
        ),
        "predictor_effect_large": Code(
            "Predictor effect large",
            "The predictive variables make one origin's loss ratio many times another's.",
            "Check their values, or raise `kalman.penalty`.",
        ),
        "predictor_missing": Code(
            "Predictor missing",
            "The segment lacks a predictive variable, so the filter runs without it.",
            "Supply it, or change `[kalman]`.",
        ),
        "predictor_not_fitted": Code(
            "Predictor not fitted",
            "A variable never changes or has too few origins, so it has no coefficient.",
            "Add history, or leave it out.",
        ),
    },
    "RSSM": {
        "rssm_line_not_fitted": Code(
            "RSSM line not fitted",
            "The segment's line was not in the book's fit, so it has no changes of its line.",
            "Re-run with `--repool`.",
        ),
        "rssm_negative_ratio": Code(
            "RSSM negative ratio",
            "A negative observed loss ratio is taken as 0.",
            "Check the negative losses.",
        ),
        "rssm_not_converged": Code(
            "RSSM not converged",
            "The fit of the book, or of one segment's part, did not converge and is not used.",
            "Set a larger `rssm.penalty`.",
        ),
        "rssm_penalty_at_end": Code(
            "RSSM penalty at end",
            "The largest or the smallest penalty tried predicted best.",
            "If it is the smallest, compare with a lower `rssm.penalty`.",
        ),
        "rssm_segment_refitted": Code(
            "RSSM segment refitted",
            "The book's fit has not seen the segment's data, so its own part is fitted on top.",
            "Re-run with `--repool`.",
        ),
        "rssm_too_few_periods": Code(
            "RSSM too few periods",
            "The book has too few origins with losses and used premium for the fit.",
            "Add history, or use another method.",
        ),
    },
    "Indications": {
        "credibility_not_converged": Code(
            "Credibility not converged",
            "The search for K did not converge, so the best value found is used.",
            "Compare the indications with recent loss ratios.",
        ),
        "credibility_too_thin": Code(
            "Credibility too thin",
            "Too few origins have losses and used premium to fit K.",
            "Add history or related segments, or set `credibility.k`.",
        ),
        "negative_indication": Code(
            "Negative indication",
            "Next period's indicated loss ratio is negative.",
            "Check the negative losses.",
        ),
        "no_indication": Code(
            "No indication",
            "The main method gives no indication of next period's loss ratio.",
            "See the message for what it lacks.",
        ),
    },
    "Reserves": {
        "basis_unknown": Code(
            "Basis unknown",
            "An origin has no balance on one basis, so its ultimate rests on the other.",
            "Supply the balance.",
        ),
        "below_reported": Code(
            "Ultimate below reported",
            "Ultimates are well below their origins' reported losses.",
            "Check that case reserves will be released, or set `selection.floor`.",
        ),
        "judgement_without_effect": Code(
            "Judgement without effect",
            "The segment's judgement moves no ultimate.",
            "Check that the selected method uses what is judged.",
        ),
        "long_tail": Code(
            "Much of the reserve in the tail",
            "Much of the reserve lies beyond the triangle's oldest age.",
            "Check the tail, and supply a benchmark or judge the `[[tail]]`.",
        ),
        "method_unavailable": Code(
            "Method unavailable",
            "The selected method has no answer for an origin, so the default method stands in.",
            "Supply what it lacks, or select another.",
        ),
        "methods_disagree": Code(
            "Methods disagree",
            "The ultimates of the methods or the bases lie far apart.",
            "Look for a change in case reserves, settlement or rates, and judge the `[[weights]]`.",
        ),
        "negative_unpaid": Code(
            "Negative unpaid",
            "An ultimate is below what has been paid.",
            "Check that recoveries are expected, or set `selection.floor`.",
        ),
        "no_balance": Code(
            "No balance",
            "An origin has premium but no loss balance, so its losses to date are taken as zero.",
            "Add its balances, even if they are zero.",
        ),
        "no_exposure": Code(
            "No exposure",
            "An origin has no positive premium and no losses, so its reserve is zero.",
            "Check that nothing was written.",
        ),
        "no_premium": Code(
            "No premium",
            "An origin has losses but no positive premium, so the pattern alone develops it.",
            "Correct the premium.",
        ),
        "odd_factor": Code(
            "A late factor far above earlier ones",
            "Losses move far more in one year of development than in earlier ones.",
            "If it is one claim, enter it as an `[[event]]` or `[[exclude]]` its link ratios.",
        ),
        "origins_end_early": Code(
            "Origins end early",
            "The segment's origins end before the as-of date, so later ones have no reserve.",
            "Check that it is in run-off.",
        ),
        "premium_looks_unearned": Code(
            "Premium looks unearned",
            "A part-earned origin has about a whole period's premium.",
            "Give the premium earned by the as-of date.",
        ),
        "stale_balance": Code(
            "Stale balance",
            "An origin has no balance on the as-of date, and is projected from its last one.",
            "Supply that balance.",
        ),
    },
    "Since the prior close": {
        "new_segment": Code(
            "New segment",
            "The prior close had no figures for the segment.",
            "Check that it is not a renamed one.",
        ),
        "paid_surprise": Code(
            "Paid surprise",
            "Payments on earlier origins are far from what the prior close expected.",
            "Look for a large claim, a late posting or a change in claims handling.",
        ),
        "prior_not_comparable": Code(
            "Prior not comparable",
            "The prior close has other origin periods or segments, so there are no movements.",
            "Keep each book in a store of its own.",
        ),
        "reported_surprise": Code(
            "Reported surprise",
            "Reported losses on earlier origins are far from what the prior close expected.",
            "Look for a large claim, a late posting or a change in claims handling.",
        ),
        "restated": Code(
            "Restated",
            "Today's data give other balances for the prior close than it saw.",
            "Check that the source was meant to change.",
        ),
        "ultimate_moved": Code(
            "Ultimate moved",
            "Experience and re-estimation exceed the standard error of the prior reserve.",
            "See the parts in `movements`.",
        ),
        "vanished": Code(
            "Vanished",
            "Origins of the prior close are no longer in the data.",
            "Check that the source is whole.",
        ),
    },
    FAILURES: {
        "failed": Code(
            "Failed",
            "The segment has no figures.",
            "Mend the cause that the message gives, and re-run it.",
        ),
        "judgement_changed": Code(
            "Judgement changed",
            "The segment's judgement has changed, but the re-run carried its figures over.",
            "Re-run the segment.",
        ),
        "settings_changed": Code(
            "Settings changed",
            "The segment's settings have changed, but the re-run carried its figures over.",
            "Re-run with `--repool`.",
        ),
        "source_changed": Code(
            "Source changed",
            "The segment's data are new, changed or gone, and the re-run did not compute it.",
            "Re-run with `--repool`.",
        ),
        "step_failed": Code(
            "Step failed",
            "A step could not compute the segment, so it fails.",
            "Mend the cause that the message gives, and re-run it.",
        ),
    },
}


def codes_by_subject() -> dict[str, dict[str, Code]]:
    """The declared codes, and one for the failure of each method's pooled fit."""
    failed_fits = {
        f"{method}_failed": Code(
            f"{METHODS[method].label} failed",
            f"The book's fit for the method `{method}` failed, and the other methods stand.",
            "Mend the cause that the message gives, and re-run with `--repool`.",
        )
        for method in pooled_fits()
    }
    return DECLARED | {FAILURES: DECLARED[FAILURES] | failed_fits}


def code_labels() -> dict[str, str]:
    subjects = codes_by_subject().values()
    return {name: code.label for codes in subjects for name, code in codes.items()}


PREAMBLE = """\
# Findings

<!-- Written by: python -m capecod.results.codes > docs/findings.md -->

These are the values of `code` in the tables [`findings`](tables.md#findings) and
[`review`](tables.md#review). A row's `message` gives the particulars. The report and the workbook
show the label. [Review](review.md#what-needs-a-look) says which reach the review list, and when.
"""


def reference() -> str:
    """The docs' page on the codes."""
    sections = [PREAMBLE]
    for subject, codes in codes_by_subject().items():
        rows = "".join(f"| `{name}` | {' | '.join(codes[name])} |\n" for name in sorted(codes))
        heading = "| Code | Label | Meaning | Remedy |\n|---|---|---|---|\n"
        sections.append(f"## {subject}\n\n{heading}{rows}")
    return "\n".join(sections)


if __name__ == "__main__":
    print(reference(), end="")
