"""The address of a warehouse. It names its secrets and never holds one, so it may be recorded."""

import re
from dataclasses import dataclass

KINDS = {"postgresql://": "postgresql", "postgres://": "postgresql", "odbc:": "odbc", "s3://": "s3"}
SECRET = r"\$\{(block:[a-z0-9-]+|[A-Za-z_]\w*)\}"
# The password of a URL, and the value of any setting whose name suggests a secret.
PASSWORDS = (
    r"(?s)^[\w+:]+://(?:\$\{[^}]*\}|(?!\$\{)[^:/?;=])*:(.*)@",
    r"(?i)(?:^|[;?&:{\s])\w*(?:pwd|password|passcode|secret|token|secret_?\w*key|account_?key)"
    r"\s*=\s*([^;&]+)",
)


@dataclass(frozen=True)
class Address:
    text: str
    kind: str

    def __str__(self) -> str:
        return self.text


def address_in(text: str) -> Address | None:
    """None for a path. No error repeats the text, which may hold a password."""
    text = text.strip()
    kind = next((kind for start, kind in KINDS.items() if text.startswith(start)), None)
    secrets = [found.strip() for pattern in PASSWORDS for found in re.findall(pattern, text)]
    if not kind and (secrets or re.match(r"[\w+:]{2,}://", text)):
        raise ValueError("an address must start with postgresql://, odbc: or s3://")
    if not all(re.fullmatch(rf"{SECRET}|\{{{SECRET}\}}", each) for each in secrets):
        raise ValueError(
            "the address holds a password, which every run would record. In its place, write "
            "${NAME} for an environment variable or ${block:name} for a Prefect Secret block"
        )
    if kind and "${" in re.sub(SECRET, "", text):
        raise ValueError("write a secret as ${NAME} or ${block:name}")
    return Address(text, kind) if kind else None
