"""Tables that follow from a run's other tables, so that a re-run makes them afresh."""

from collections.abc import Mapping

import pyarrow as pa

from capecod.config.model import Config
from capecod.results.assemble import assemble, conform
from capecod.steps.prior import Prior
from capecod.steps.updating import update_indications

FINISHED = ("indication_updates",)


def finish(
    tables: Mapping[str, pa.Table], config: Config, prior: Prior | None, run_id: str
) -> dict[str, pa.Table]:
    made = assemble(update_indications(tables, prior.tables)) if prior else {}
    return {name: conform(name, [made[name]] if name in made else [], run_id) for name in FINISHED}
