"""Secrets kept by Prefect. Commands that run no flow need them too."""

import os

from capecod.errors import ConfigError, SourceBusy


def secret_block(name: str) -> str:
    os.environ.setdefault("DO_NOT_TRACK", "1")  # Prefect reads this as it is imported
    from prefect.blocks.system import Secret
    from prefect.settings import get_current_settings

    if not get_current_settings().api.url:
        raise ConfigError(f"The block '{name}' needs a Prefect server. Set PREFECT_API_URL.")
    try:
        block = Secret.load(name, _sync=True)  # type: ignore[call-arg]
    except ValueError:
        raise ConfigError(
            f"Prefect has no Secret block '{name}'. Create it, or correct the source."
        ) from None
    except Exception as error:
        raise SourceBusy(
            f"Prefect did not give the block '{name}' ({type(error).__name__}). "
            "Check that its server is running."
        ) from None
    assert isinstance(block, Secret)
    return str(block.get())
