import os

import pytest


@pytest.fixture
def served(prefect_server):
    """Flows called in this process report to the test server."""
    from prefect import settings
    from prefect.events.worker import EventsWorker

    ours = {
        settings.PREFECT_API_URL: prefect_server,
        settings.PREFECT_HOME: os.environ["PREFECT_HOME"],
        settings.PREFECT_LOGGING_TO_API_ENABLED: False,
    }
    with settings.temporary_settings(ours):
        yield prefect_server
        EventsWorker.drain_all()
