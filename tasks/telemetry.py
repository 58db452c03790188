"""Prefect's telemetry is off, unless the user's own profile or environment says otherwise."""

from prefect import context, settings

from capecod.tasks import TELEMETRY


def switch_off_telemetry() -> None:
    """Change Prefect's defaults. An environment variable would outrank the user's profile."""
    root = context.GLOBAL_SETTINGS_CONTEXT
    defaults = {getattr(settings, name): False for name in TELEMETRY}
    root.settings = root.settings.copy_with_update(set_defaults=defaults)
