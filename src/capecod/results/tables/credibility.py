"""Tables of next period's indication."""

from capecod.results.tables.declare import ORIGIN, Column, by_segment, number, text

METHOD = text("method", "The credibility method; `gerber_jones` is the main one")

DECLARED = (
    by_segment(
        "indications",
        "The loss ratio indicated for the period after the segment's last origin.",
        "method",
        METHOD,
        text("basis", "The basis of the loss ratios behind it"),
        number("loss_ratio", "The indicated loss ratio; NULL if `ill_conditioned` or `no_data`"),
        number("credibility", "The credibility of the latest origin"),
        Column("origin", "DATE", "The first day of the period indicated"),
        text("status", "`ok`, `doubtful`, `ill_conditioned` or `no_data`"),
        text("note", "Why the status is not `ok`"),
        number("trend_factor", "Moves a loss ratio from current level to the period indicated"),
        number("typical_premium", "The harmonic mean used premium of an origin"),
        number("steady_credibility", "The Z at which origins of `typical_premium` would settle"),
        number("drift", "The variance of the level's step in a period, over the squared level"),
        number("process_variance", "That of a ratio on `typical_premium`, over the squared level"),
        number("k", "K, in units of used premium"),
        number("b", "B: the process variance that size does not reduce, over `drift`"),
    ),
    by_segment(
        "indication_weights",
        "Each origin's part in an indication, which is Σ `weight` `observed` times `trend_factor`.",
        "method origin",
        METHOD,
        ORIGIN,
        number("observed", "Its loss ratio at current level; NULL without used premium"),
        number("level_factor", "`observed` over the same ratio at the origin's own level"),
        number("z", "Its credibility against the indication before it"),
        number("weight", "Its weight. A method's weights sum to 1"),
    ),
    by_segment(
        "indication_updates",
        "The steps from the prior close's indication to this one. Empty without a prior close.",
        "method",
        METHOD,
        text("status", "`ok`, `doubtful`, `no_prior`, `no_indication` or `not_comparable`"),
        text("note", "Why the status is not `ok`"),
        number("prior_loss_ratio", "The prior close's indication"),
        number("developed", "Its weights on today's ratios, at the prior close's level"),
        number("restated", "`developed`, at today's rates and trended to the period now indicated"),
        number("new_loss_ratio", "That of the origins new since then, at the level of `restated`"),
        number("credibility", "Today's weight on the new origins; 0 if there are none"),
        number("updated", "`credibility` on `new_loss_ratio`, and the rest on `restated`"),
        number("loss_ratio", "Today's indication, which also weights the older origins afresh"),
    ),
)
