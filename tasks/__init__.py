"""Prefect tasks: thin wrappers, one library call each."""

import os

# Prefect reads this as it is imported, and every flow and worker imports this package first.
os.environ.setdefault("DO_NOT_TRACK", "1")

TELEMETRY = (
    "PREFECT_SERVER_ANALYTICS_ENABLED",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS",
)
