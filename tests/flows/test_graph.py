"""What Prefect shows of a close, and what importing our tasks leaves of a user's settings."""

import os
import subprocess
import sys

import pytest
from books import AS_OF, ask_prefect
from services import wait_for

from capecod.flows.close import STEPS, close
from capecod.tasks import TELEMETRY

pytestmark = pytest.mark.slow


def test_the_graph_shows_which_task_fed_which(tmp_path, config, served):
    config.write_text(
        config.read_text() + "\n[rssm]\nenabled = true\npenalty = 0.001\nmomentum = 0\n"
    )
    state = close(str(config), AS_OF, str(tmp_path / "results"), return_state=True)
    state.result()
    own = {"flow_runs": {"id": {"any_": [str(state.state_details.flow_run_id)]}}}

    def recorded():
        found = ask_prefect(served, "task_runs/filter", own)
        return any(task["name"] == "publish" for task in found) and found

    tasks = wait_for(recorded)
    names = {task["id"]: task["name"] for task in tasks}
    fed_by = {
        task["name"]: {names[each["id"]] for ids in task["task_inputs"].values() for each in ids}
        for task in tasks
    }

    def of(step, line=""):
        return {name for name in names.values() if name.startswith(f"{step} {line}")}

    assert fed_by["season auto"] == {"extract"}
    assert fed_by["pattern auto/west"] == {"prepare auto/west", "benchmark auto"}
    assert fed_by["smooth auto"] == of("pattern", "auto")
    assert fed_by["rssm book"] == of("pattern")
    assert fed_by["reserve auto/west"] == {
        *("prepare auto/west", "pattern auto/west"),
        *("smooth auto", "credibility auto", "rssm book"),
    }
    assert fed_by["finish"] == of("reserve")
    assert fed_by["publish"] == {"finish"}
    started = [task["name"].split()[0] for task in sorted(tasks, key=lambda t: t["start_time"])]
    assert list(dict.fromkeys(started)) == ["extract", *STEPS, "finish", "publish"]


@pytest.mark.parametrize("chosen", [(), TELEMETRY[2:]])
def test_telemetry_is_off_unless_the_profile_has_it_on(tmp_path, chosen):
    profile = "".join(f"{name} = true\n" for name in chosen)
    (tmp_path / "profiles.toml").write_text(f'active = "own"\n[profiles.own]\n{profile}')
    script = (
        "import capecod.tasks.close, prefect.settings as s\n"
        f"print(*(name for name in {TELEMETRY} if getattr(s, name).value()))"
    )
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT")}
    environment = plain | {"PREFECT_HOME": str(tmp_path)}
    shown = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert tuple(shown.split()) == chosen
