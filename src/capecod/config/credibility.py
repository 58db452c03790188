"""Settings of next period's indication."""

from capecod.config.section import Section


class Credibility(Section):
    per_segment = ()
