"""The ordinary re-run, in a process of its own, with what it says."""

import re
import subprocess
import sys
import threading

from capecod.store.layout import Store


class Publishing:
    def __init__(self, store: Store, run_id: str, repool: bool) -> None:
        self.lines: list[str] = []
        self.run_id: str | None = None
        self.is_over = False
        command = [
            sys.executable,
            "-u",
            "-m",
            "capecod",
            "rerun",
            run_id,
            "--store",
            str(store.folder),
        ]
        process = subprocess.Popen(
            command + ["--repool"] * repool,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        threading.Thread(target=self._follow, args=(process,), daemon=True).start()

    def _follow(self, process: subprocess.Popen[str]) -> None:
        with process:
            for line in process.stdout or ():
                self.lines.append(line.rstrip())
                if found := re.match(r"Run (\S+) as of \S+ is (complete|partial)", line):
                    self.run_id = self.run_id or found[1]
        self.is_over = True
