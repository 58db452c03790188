"""Codes of the reserves, the movements and the runs."""

from capecod.results.codes.code import Code

FAILURES = "Failures and re-runs"
CODES = {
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
            "The segment's judgement moves no ultimate, or a selected method ignores some of it.",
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
        "late_start": Code(
            "Losses start later than the pattern",
            "No origin has had losses at the first ages, where the pattern expects many.",
            "Supply a benchmark that starts as late, or judge the youngest `[[ultimate]]`.",
        ),
        "reserve_out_of_scale": Code(
            "A reserve out of scale with the business",
            "The losses still to emerge exceed all the premium, or far exceed those to date.",
            "Check the premium's unit. Pool a sparse segment, or supply a benchmark.",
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
