"""Settings of the seasons within the year."""

from capecod.config.section import Section


class Seasons(Section):
    pass
