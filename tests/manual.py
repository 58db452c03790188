"""Follow a page of the manual as a reader would: every fenced block, in order, in one folder."""

import contextlib
import io
import math
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

from books import capecod_command
from typer.main import get_command
from typer.testing import CliRunner

from capecod.cli import app
from capecod.config.judgement import JudgementFile
from capecod.config.loading import parse, parse_config

ROOT = Path(__file__).parents[1]
PAGES = [
    path.relative_to(ROOT).as_posix()
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
]
FENCE = re.compile(r"^ *(?:```|~~~)(.*?)\n(.*?)^ *(?:```|~~~)$", re.M | re.S)
REQUIRED = {
    "losses": {"source": "losses.parquet", "amounts": "cumulative"},
    "calendar": {"origin": "year", "development": "year"},
}
# A capecod command among these is still parsed, and a script that one names must exist.
NOT_RUN = {
    r"(python3|py) -m venv |(pip|uv tool) install ": "It installs, as .ci/run does",
    r"(source )?\.venv.(bin.activate|Scripts.Activate)": "The tests are in an environment already",
    r"pytest |mkdocs serve": ".ci/run runs the tests and builds the site",
    r"python docs/generate": "It rewrites the manual. tests/test_docs.py compares its pages",
    r"python (benchmarks/|docs/pictures)": "It takes a minute or more",
    r"capecod demo$": "tests/cli/test_close_command.py runs it",
    r"capecod workbench ": "It serves until it is stopped. tests/workbench drives it",
    r"capecod init 'postgresql:": "It names the reader's server. tests/warehouses has its own",
    r"capecod backtest schedule_p": "It needs the CAS files. tests/backtest runs it on them",
    r"export |prefect |capecod alerts ": "tests/flows/test_deployments.py follows these steps",
    r"dask |capecod close .* --dask tcp:": "tests/flows/test_dask.py starts this cluster",
    r"from prefect\.blocks": "It saves to the reader's server, so it is only compiled",
}


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks_of(page):
    return FENCE.findall(text_of(page))


def commands_in(block):
    for line in filter(None, block.splitlines()):
        for command in line.split(" && "):
            yield command.removeprefix(".venv/bin/")


def is_not_run(example):
    return any(re.match(pattern, example) for pattern in NOT_RUN)


def parse_command(command):
    """Check a command that is not run, as far as that can be done."""
    program, *words = shlex.split(command, comments=True)
    if program == "capecod":
        get_command(app).commands[words[0]].make_context(words[0], words[1:])
    elif program == "python":
        assert (ROOT / words[0]).is_file(), command


def assert_shown(quoted, output):
    """Each quoted line is in the output, in order, but for run ids, spacing and the last digits."""

    def words(line):
        return re.sub(r"-{2,}", "-", re.sub(r"r\d{8}-[0-9a-f]{6}", "RUN", line)).split()

    def same(ours, theirs):
        try:
            return ours == theirs or math.isclose(float(ours), float(theirs), rel_tol=1e-6)
        except ValueError:
            return False

    printed = map(words, output.splitlines())
    for line in filter(None, map(words, quoted.splitlines())):
        is_found = any(len(line) == len(each) and all(map(same, line, each)) for each in printed)
        assert is_found, f"'{' '.join(line)}' is not in:\n{output}"


class Reader:
    """Someone at a terminal. A block's language names the method that takes it."""

    def __init__(self, folder, server=None, after=None):
        self.folder = folder
        self.server = server  # gives the URL of a Prefect server, if a close needs one
        self.after = after  # is told of each command, for what a page leaves to the reader
        self.names = {}
        self.outputs = []

    def follow(self, page):
        """Return all that was printed."""
        for language, block in blocks_of(page):
            assert language in ("sh", "powershell", "python", "sql", "toml", "text"), block
            self.outputs.append(getattr(self, language)(block) or "")
        return "".join(self.outputs)

    def sh(self, block):
        return "".join(map(self._command, commands_in(block)))

    def powershell(self, block):
        for command in commands_in(block):
            command = re.sub(r"^Get-Content \S+ \| ", "", command)
            assert command.startswith("capecod ") or is_not_run(command), command
            parse_command(command)

    def python(self, block):
        code = compile(block, "the manual", "exec")
        with contextlib.chdir(self.folder), contextlib.redirect_stdout(io.StringIO()) as output:
            if not is_not_run(block):
                exec(code, self.names)
        return output.getvalue()

    def sql(self, block):
        assert len(self._capecod(["sql", "--csv", block]).splitlines()) > 1, block
        return self._capecod(["sql", block])

    def toml(self, block):
        document = tomllib.loads(block)
        if all(isinstance(each, list) for each in document.values()):
            parse(JudgementFile, document, block)
        else:
            parse_config(REQUIRED | document, self.folder, block)
        if named := re.match(r"# Add to (\S+)", block):
            with (self.folder / named[1]).open("a", encoding="utf-8") as file:
                file.write(f"\n{block}")

    def text(self, block):
        assert_shown(block, self.outputs[-1])

    def _command(self, command):
        program, *words = shlex.split(command, comments=True)
        output = ""
        if is_not_run(command):
            parse_command(command)
        elif program == "cd":
            self.folder /= words[0]
        elif program == "python":
            subprocess.run([sys.executable, *words], cwd=self.folder, check=True)
        else:
            assert program == "capecod", f"Say in NOT_RUN why this cannot be run: {command}"
            stdin = (self.folder / words[-1]).read_bytes() if "<" in words else None
            status = 3 if "# exits with 3" in command else 0
            output = self._capecod(words[:-2] if {"<", ">"} & set(words) else words, stdin, status)
        if self.after:
            self.after(command)
        return output

    def _capecod(self, words, stdin=None, status=0):
        if words[0] in ("close", "rerun"):  # a flow needs a process of its own
            done = capecod_command(*words, server=self.server(), cwd=self.folder)
            assert done.returncode == status, done.stderr
            return done.stdout
        with contextlib.chdir(self.folder):
            result = CliRunner().invoke(app, words, stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.stdout
