"""Tables that follow from a run's other tables, so that a re-run makes them afresh."""

from collections.abc import Mapping

import pyarrow as pa

from capecod.config.model import Config
from capecod.results.assemble import assemble, conform, plain
from capecod.sql import connect
from capecod.steps.prior import Prior
from capecod.steps.ranges import ranges_of
from capecod.steps.updating import update_indications

FINISHED = ("ranges", "indication_updates")


def finish(
    tables: Mapping[str, pa.Table], config: Config, prior: Prior | None, run_id: str
) -> dict[str, pa.Table]:
    made = assemble(update_indications(tables, prior.tables)) if prior else {}
    with connect() as db:
        for name in ("uncertainty", "segment_status"):
            db.register(name, plain(tables[name]))
        made["ranges"] = ranges_of(db)
    return {name: conform(name, [made[name]] if name in made else [], run_id) for name in FINISHED}
