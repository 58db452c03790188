"""The automations that watch over the deployments of prefect.yaml."""

from datetime import timedelta
from uuid import UUID

from prefect import get_client, settings
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import StateType
from prefect.events.actions import ChangeFlowRunState, SendNotification
from prefect.events.schemas.automations import AutomationCore, EventTrigger, Posture
from prefect.exceptions import ObjectNotFound

from capecod.errors import ConfigError
from capecod.flows.runtime import require_server

# prefect.yaml gives its deployments this tag, and a heartbeat every 30 seconds.
OURS = {"prefect.resource.id": "prefect.tag.capecod", "prefect.resource.role": "tag"}
SILENCE = timedelta(minutes=2)


def create_automations(notify: str, silence: timedelta = SILENCE) -> list[str]:
    """Create both on the server, or bring them up to date, and return their names."""
    if not (url := settings.get_current_settings().api.url):
        raise ConfigError("Automations live on a Prefect server. Set PREFECT_API_URL to yours.")
    require_server(url)
    with get_client(sync_client=True) as client:
        automations = [_mark_crashed(silence), _notify(_notification_block(client, notify))]
        for automation in automations:
            earlier = client.read_automations_by_name(automation.name)
            client.create_automation(automation)
            for each in earlier:
                client.delete_automation(each.id)
    return [automation.name for automation in automations]


def _mark_crashed(silence: timedelta) -> AutomationCore:
    message = (
        f"No heartbeat came for {silence.total_seconds():.0f} seconds, so its worker has probably "
        "died. See with `capecod runs` whether it had published."
    )
    return AutomationCore(
        name="capecod: mark a silent close as crashed",
        trigger=_trigger(
            after=_events("Running", "heartbeat"),
            expect=_events("*"),
            posture=Posture.Proactive,
            within=silence,
        ),
        actions=[
            ChangeFlowRunState(
                state=StateType.CRASHED, name="Crashed", message=message, force=False
            )
        ],
    )


def _notify(block: UUID) -> AutomationCore:
    """A partial run fails its flow, with a message that gives the run's id."""
    notification = SendNotification(
        block_document_id=block,
        subject="capecod: {{ flow_run.name }}: {{ event.resource['prefect.state-name'] }}",
        body="{{ event.resource['prefect.state-message'] }}",
    )
    return AutomationCore(
        name="capecod: notify of a failed or partial close",
        trigger=_trigger(expect=_events("Failed", "Crashed", "TimedOut")),
        actions=[notification],
    )


def _trigger(**when: object) -> EventTrigger:
    each_of_our_flow_runs = {
        "match": {"prefect.resource.id": "prefect.flow-run.*"},
        "match_related": OURS,
        "for_each": {"prefect.resource.id"},
    }
    return EventTrigger.model_validate(each_of_our_flow_runs | when)


def _events(*names: str) -> set[str]:
    return {f"prefect.flow-run.{name}" for name in names}


def _notification_block(client: SyncPrefectClient, slug: str) -> UUID:
    kind, _, name = slug.partition("/")
    advice = "Give a notification block as TYPE/NAME, which `prefect block ls` shows as its slug."
    try:
        block = name and client.read_block_document_by_name(name, kind, include_secrets=False)
    except ObjectNotFound:
        block = None
    if not block:
        raise ConfigError(f"The Prefect server has no block '{slug}'. {advice}")
    if not block.block_schema or "notify" not in block.block_schema.capabilities:
        raise ConfigError(f"The block '{slug}' cannot send a notification. {advice}")
    return block.id
