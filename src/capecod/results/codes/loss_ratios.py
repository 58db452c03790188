"""Codes of the loss ratios and the indications."""

from capecod.results.codes.code import Code

CODES = {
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
        "rssm_variable_lacking": Code(
            "RSSM variable lacking",
            "A predictor is missing for some origins, or never varies.",
            "Fill it in, or take it out of `rssm.predictors`.",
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
}
