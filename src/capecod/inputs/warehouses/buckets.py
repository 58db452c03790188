"""Copy Parquet files from S3-compatible storage, contacting nothing but the named endpoint."""

import os
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from capecod.config.addresses import Address
from capecod.errors import ConfigError, InputError, SourceBusy
from capecod.inputs.hashes import file_hashes
from capecod.inputs.reading.listing import list_files
from capecod.inputs.reading.parquet_files import open_parquet
from capecod.inputs.reading.raw import PLACE, Raw
from capecod.inputs.reading.sheets import Fits
from capecod.inputs.warehouses.secrets import with_secrets
from capecod.sql import Connection, literal, new_spool

# Each setting of the address, and the variables that stand in for it.
SETTINGS = {
    "endpoint": ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"),
    "region": ("AWS_REGION", "AWS_DEFAULT_REGION"),
    "access_key": ("AWS_ACCESS_KEY_ID",),
    "secret_key": ("AWS_SECRET_ACCESS_KEY",),
    "session_token": ("AWS_SESSION_TOKEN",),
}
NO_METADATA = "AWS_EC2_METADATA_DISABLED"
SECONDS = 30
CHUNK_BYTES = 16_000_000


def open_bucket(
    db: Connection, raw: Raw, address: Address, fits: Fits, labels: Collection[str]
) -> Raw:
    """The copies are read as any files are, and spoken of by their names in the bucket."""
    spool = new_spool(db)
    local, prefix = _fetch(address, spool), f"{spool}{os.sep}"

    def named(text: object) -> str:
        return str(text).replace(prefix, "s3://")

    copied = Raw(f"{raw.view}_copies", raw.name, raw.section, {})
    try:
        listing = list_files(local)
        if listing.kind != "parquet":
            raise InputError(f"{address} must be Parquet. Copy other kinds of file to a folder.")
        files = [file.path for file in listing.files]
        open_parquet(db, copied, files, fits, labels)
    except InputError as error:
        raise InputError(named(error)) from None
    place = f"replace({PLACE}, {literal(prefix)}, 's3://') as {PLACE}"
    db.execute(f"create view {raw.view} as select * replace ({place}) from {copied.view}")
    raw.types = copied.types
    raw.findings = [(*each[:2], named(each[2])) for each in listing.findings + copied.findings]
    raw.renamed = {column: named(why) for column, why in copied.renamed.items()}
    raw.hashes = {named(path): sha for path, sha in file_hashes(files).items()}
    return raw


def _fetch(address: Address, spool: Path) -> Path:
    """The file, folder or pattern in the spool that stands for the address."""
    path = address.text.removeprefix("s3://").partition("?")[0].strip("/")
    if "@" in path.partition("/")[0] or "${" in path or not path:
        raise ConfigError(f"Write {address} as s3://bucket/path?endpoint=...&region=...")

    def fetch(filled: str) -> None:
        with _metadata_off():
            storage = _client(address, dict(parse_qsl(filled.partition("?")[2])))
            before = _versions(storage, path)
            for key in before:
                _download(storage, key, _inside(spool, key))
            # A large object comes in pieces, which must all be of one version.
            if _versions(storage, path) != before:
                raise SourceBusy(f"{address} changed while it was read. Run again.")
        if not before:
            raise InputError(f"No data file found at {address}. Correct 'source' in the config.")

    with_secrets(address, fetch, _is_transient)
    return _inside(spool, path)


def _is_transient(error: Exception) -> bool:
    """By the client's own code for the error, which no language changes."""
    refusals = r"ACCESS_DENIED|SIGNATURE_DOES|INVALID_|NO_SUCH_BUCKET|HTTP status (30.|40[0134])"
    return isinstance(error, OSError) and not re.search(refusals, str(error))


@contextmanager
def _metadata_off() -> Iterator[None]:
    """Only for the while: the rest of a worker may rely on its machine's role."""
    before = os.environ.get(NO_METADATA)
    os.environ[NO_METADATA] = "true"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(NO_METADATA, None)
        else:
            os.environ[NO_METADATA] = before


def _client(address: Address, given: dict[str, str]) -> Any:
    from pyarrow import fs

    if given.keys() - SETTINGS.keys():
        raise ConfigError(f"{address} has an unknown setting. Use: {', '.join(SETTINGS)}.")
    if "access_key" in given:
        given.setdefault("session_token", "")  # the environment's belongs to another key
    for name, variables in SETTINGS.items():
        given.setdefault(name, next(filter(None, map(os.environ.get, variables)), ""))
        if not given[name] and name != "session_token":
            raise ConfigError(f"{address} needs its {name}. Add it, or set {variables[-1]}.")
    endpoint = urlsplit(given["endpoint"])
    if endpoint.scheme not in ("http", "https") or not endpoint.hostname or endpoint.username:
        raise ConfigError(f"Write the endpoint of {address} as https://host or https://host:port.")
    return fs.S3FileSystem(
        access_key=given["access_key"],
        secret_key=given["secret_key"],
        session_token=given["session_token"] or None,
        region=given["region"],
        scheme=endpoint.scheme,
        endpoint_override=endpoint.netloc,
        connect_timeout=SECONDS,
        request_timeout=SECONDS,
    )


def _versions(storage: Any, path: str) -> dict[str, Any]:
    """Each object that the path may mean, with its size and its tag."""
    from pyarrow import fs

    root = re.split(r"/[^/]*[*\[]", path)[0]
    found = [storage.get_file_info(root)]
    if not found[0].is_file:
        found = storage.get_file_info(fs.FileSelector(root, allow_not_found=True, recursive=True))
    # Wider than the pattern, which is applied exactly to the spool.
    pattern = "*" if root == path else path.replace("**/", "*") + "*"
    versions = {}
    for key in sorted(each.path for each in found if each.is_file):
        if fnmatchcase(key.lower(), pattern.lower()):
            with storage.open_input_file(key) as file:
                versions[key] = file.size(), file.metadata()
    return versions


def _download(storage: Any, key: str, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    with storage.open_input_stream(key, compression=None) as remote, copy.open("xb") as local:
        shutil.copyfileobj(remote, local, CHUNK_BYTES)


def _inside(spool: Path, key: str) -> Path:
    copy = spool / key
    if ".." in copy.parts or not copy.is_relative_to(spool):
        raise InputError(f"s3://{key} is not a name that a file can have. Rename it.")
    return copy
