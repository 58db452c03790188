"""Settings of the smoothing of loss ratios."""


from pydantic import Field

from capecod.config.section import Section


class Kalman(Section):
    per_segment = ()

    pool: str | None = None
    variance_power: float = Field(default=1.67, ge=0, le=2)
    bags: int = Field(default=50, ge=0, le=1000)
