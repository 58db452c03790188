"""Time whole processes, and print how they stand against a target."""

import os
import resource
import statistics
import subprocess
import sys
import time
from typing import NamedTuple

YEARLY = """
losses = { source = "losses.parquet", amounts = "cumulative" }
premiums = { source = "premiums.parquet" }
calendar = { origin = "year", development = "year" }
"""
QUARTERLY = YEARLY.replace('"year"', '"quarter"')


class Usage(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float  # the peak of its largest process, on Linux

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.cpu_seconds:7.2f} s of CPU {self.gigabytes:5.2f} GB"


def measure(arguments: list[str], folder: os.PathLike) -> Usage:
    """Run Python with these arguments in a new process."""
    # A child's peak memory starts at its parent's, so a small process stands between them.
    command = [sys.executable, __file__, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{arguments} failed:\n{done.stderr}")
    return Usage(*map(float, done.stdout.split()))


def compare(jobs: dict[str, list[str]], folder: os.PathLike, rounds: int = 3) -> list[Usage]:
    """The jobs take turns, and the median drops a first run that fills the caches."""
    runs = [[measure(job, folder) for job in jobs.values()] for _ in range(rounds)]
    found = [
        Usage(*map(statistics.median, zip(*each, strict=True))) for each in zip(*runs, strict=True)
    ]
    for name, usage in zip(jobs, found, strict=True):
        print(f"{name:34}{usage}")
    return found


def verdict(name: str, value: float, at_most: float = float("inf"), at_least: float = 0) -> None:
    target = f"at least {at_least}" if at_least else f"at most {at_most}"
    print(f"{name}: {value:.2f} ({target}: {'met' if at_least <= value <= at_most else 'MISSED'})")


if __name__ == "__main__":
    start = time.perf_counter()
    subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
    seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    print(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e9)
