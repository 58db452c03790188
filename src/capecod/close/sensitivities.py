"""Measure each scenario by closing again with its change."""

from collections.abc import Callable, Mapping

import pyarrow as pa

from capecod.config.sensitivities import SCENARIOS
from capecod.results.assemble import conform
from capecod.sql import connect, script

Tables = Mapping[str, pa.Table]
NEEDED = ("reserves", "cash_flows")


def sensitivities(base: Tables, compute_under: Callable[[str], Tables]) -> pa.Table:
    parts = []
    with connect() as db:
        for scenario in SCENARIOS:
            for prefix, tables in (("base_", base), ("", compute_under(scenario))):
                for name in NEEDED:
                    db.register(
                        prefix + name, conform(name, [tables[name]] if name in tables else [], "")
                    )
            parts.append(db.sql(script("finish/sensitivities"), params=[scenario]).to_arrow_table())
    return pa.concat_tables(parts)
