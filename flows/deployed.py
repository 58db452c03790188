"""What a flow needs to know when a schedule starts it rather than a person."""

from datetime import date, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.runtime import deployment, flow_run

from capecod.errors import ConfigError


def absolute_path(name: str, given: str) -> Path:
    path = Path(given).expanduser()
    if deployment.id and not path.is_absolute():
        raise ConfigError(
            f"The {name} path '{given}' is relative, and a deployed flow runs in a temporary "
            f"folder that is then deleted. Set the parameter {name} to an absolute path."
        )
    return path.absolute()


def scheduled_as_of(year_end: int) -> date:
    """The quarter end before the scheduled time, however late the run really starts."""
    day = flow_run.scheduled_start_time.astimezone(_schedule_zone()).date()
    return last_quarter_end(day, year_end)


def last_quarter_end(day: date, year_end: int) -> date:
    """The end of the last fiscal quarter that was over when this day began."""
    end = day.replace(day=1) - timedelta(days=1)
    return end if (end.month - year_end) % 3 == 0 else last_quarter_end(end, year_end)


def _schedule_zone() -> ZoneInfo | None:
    """The zone of the deployment's first schedule. None is this machine's."""
    if not deployment.id:
        return None
    with get_client(sync_client=True) as client:
        schedules = client.read_deployment(deployment.id).schedules
    if not schedules:
        return None
    return ZoneInfo(getattr(schedules[0].schedule, "timezone", None) or "UTC")


def name_flow_run(name: str) -> None:
    with get_client(sync_client=True) as client:
        client.set_flow_run_name(flow_run.id, name)
