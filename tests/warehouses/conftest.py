"""A real PostgreSQL and an S3 server, each started on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from services import free_port, service, wait_for

PASSWORD = "s3cr;t}p@ss/w'rd"


class PostgreSQL:
    def __init__(self, programs, folder):
        self.programs, self.folder, self.port = Path(programs), folder, free_port()
        self.user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        self.password = PASSWORD
        (folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(folder, self.user)
        self._run("initdb", "-U", "actuary", "-A", "scram-sha-256", "--pwfile", "password", "-N")
        self.addresses = {
            "adbc": f"postgresql://actuary:${{WAREHOUSE_PASSWORD}}@127.0.0.1:{self.port}/postgres",
            "odbc": "odbc:Driver={PostgreSQL Unicode};Server=127.0.0.1;"
            f"Port={self.port};Database=postgres;Uid=actuary;Pwd=${{WAREHOUSE_PASSWORD}}",
        }

    def _run(self, program, *arguments):
        command = [self.programs / program, "-D", "data", *arguments]
        quiet = {"stdout": subprocess.DEVNULL, "env": os.environ | {"LC_ALL": "C.UTF-8"}}
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, **quiet)

    def control(self, verb):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -F"
        self._run("pg_ctl", verb, "-w", "-m", "fast", "-l", "log", "-o", options)

    def connect(self):
        from urllib.parse import quote

        from adbc_driver_postgresql import dbapi

        url = self.addresses["adbc"].replace("${WAREHOUSE_PASSWORD}", quote(PASSWORD, safe=""))
        return dbapi.connect(url, autocommit=True)

    def execute(self, sql):
        with self.connect() as connection, connection.cursor() as cursor:
            cursor.execute(sql)
            return cursor.fetchall() if cursor.description else None

    def load(self, name, frame):
        import pyarrow as pa

        with self.connect() as connection, connection.cursor() as cursor:
            cursor.adbc_ingest(name, pa.Table.from_pandas(frame, preserve_index=False), "replace")


@pytest.fixture(scope="session")
def postgresql_server():
    programs = os.environ.get("CAPECOD_POSTGRESQL")
    if not programs:
        pytest.skip("CAPECOD_POSTGRESQL does not name the folder of PostgreSQL's programs")
    with tempfile.TemporaryDirectory() as folder:
        server = PostgreSQL(programs, Path(folder))
        server.control("start")
        try:
            yield server
        finally:
            server.control("stop")


@pytest.fixture
def postgresql(postgresql_server, book, monkeypatch):
    monkeypatch.setenv("WAREHOUSE_PASSWORD", PASSWORD)
    postgresql_server.load("losses", book.losses)
    postgresql_server.load("premiums", book.premiums)
    return postgresql_server


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    pytest.importorskip("moto", reason="moto, the S3 server, is not installed")
    port, log = free_port(), tmp_path_factory.mktemp("s3") / "log"
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with service(command, log, AWS_EC2_METADATA_DISABLED="true") as server:

        def listens():
            assert server.poll() is None, log.read_text()
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True

        wait_for(listens)
        yield f"127.0.0.1:{port}"


@pytest.fixture
def bucket(s3_server, book, monkeypatch):
    """The book in a bucket, its losses in a folder for each line. Gives a path's address."""
    import pyarrow as pa
    import pyarrow.parquet as pq
    from pyarrow import fs

    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("WAREHOUSE_PASSWORD", PASSWORD)
    storage = fs.S3FileSystem(
        access_key="actuary",
        secret_key=PASSWORD,
        region="us-east-1",
        scheme="http",
        endpoint_override=s3_server,
        allow_bucket_creation=True,
    )
    storage.create_dir("lake")
    files = {
        f"losses/line={line}/part": rows.drop(columns="line")
        for line, rows in book.losses.groupby("line")
    }
    for name, rows in (files | {"premiums": book.premiums}).items():
        table = pa.Table.from_pandas(rows, preserve_index=False)
        pq.write_table(table, f"lake/{name}.parquet", filesystem=storage)
    keys = "access_key=actuary&secret_key=${WAREHOUSE_PASSWORD}"
    return lambda path: f"s3://lake/{path}?endpoint=http://{s3_server}&region=us-east-1&{keys}"
