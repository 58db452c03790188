"""Put secrets into an address, and keep them out of whatever a driver says."""

import os
import re
from collections.abc import Callable
from typing import TypeVar
from urllib.parse import quote

from capecod.blocks import secret_block
from capecod.config.addresses import SECRET, Address
from capecod.errors import CapecodError, ConfigError, InputError, SourceBusy

Result = TypeVar("Result")
# The drivers read these for themselves.
VARIABLES = ("PGPASSWORD", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")
LONGEST_CAUSE = 600


def with_secrets(
    address: Address,
    read: Callable[[str], Result],
    is_transient: Callable[[Exception], bool],
) -> Result:
    """Call `read` with the address filled in. No error that leaves here holds a secret."""
    secrets = {os.environ.get(name, "") for name in VARIABLES}

    def fill(found: re.Match[str]) -> str:
        value = _value(found[found.lastindex or 1], address)
        written = _braced(value) if address.kind == "odbc" else quote(value, safe="")
        secrets.update((value, written))
        return written

    pattern = rf"\{{{SECRET}\}}|{SECRET}" if address.kind == "odbc" else SECRET
    filled = re.sub(pattern, fill, address.text)
    try:
        return read(filled)
    except CapecodError:
        raise
    except Exception as error:
        cause, is_worth_retrying = str(error), is_transient(error)
    # Raised out here, so that the driver's own error is not chained to it.
    for secret in sorted(secrets - {""}, key=len, reverse=True):
        cause = cause.replace(secret, "***")
    message = f"Cannot read {address}: {' '.join(cause.split())[:LONGEST_CAUSE].rstrip('.')}."
    if is_worth_retrying:
        raise SourceBusy(f"{message} Check that it can be reached, and run again.")
    raise InputError(f"{message} Correct the source's settings, or the login's rights.")


def _value(name: str, address: Address) -> str:
    if name.startswith("block:"):
        return secret_block(name.removeprefix("block:"))
    if name not in os.environ:
        raise ConfigError(f"{address} needs the environment variable {name}. Set it.")
    return os.environ[name]


def _braced(value: str) -> str:
    return value if re.fullmatch(r"[\w.-]*", value) else "{" + value.replace("}", "}}") + "}"
