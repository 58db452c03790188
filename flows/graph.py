"""Which task fed which. Prefect cannot see it, since results pass between tasks in batches."""

from collections import defaultdict
from collections.abc import Iterable
from uuid import UUID

from prefect.client.schemas.objects import RunInput, TaskRunResult

from capecod.book import BOOK, Key


class Graph:
    def __init__(self) -> None:
        self._made: dict[tuple[str, Key], set[UUID]] = defaultdict(set)
        self._made_within: dict[tuple[str, Key], set[UUID]] = defaultdict(set)

    def add(self, step: str, owners: Iterable[Key], task_run_id: UUID) -> None:
        """Record that this task ran the step for these segments or lines."""
        for owner in owners:
            self._made[step, owner].add(task_run_id)
            for whole in _wholes(owner):
                self._made_within[step, whole].add(task_run_id)

    def feeding(self, steps: Iterable[str], owners: Iterable[Key]) -> set[RunInput]:
        """The tasks of these steps that ran for the owners, for parts of them or for more."""
        found: set[UUID] = set()
        for owner in owners:
            for step in steps:
                found |= self._made_within.get((step, owner), set())
                found.update(*(self._made.get((step, whole), ()) for whole in _wholes(owner)))
        return {TaskRunResult(id=each) for each in found}


def _wholes(key: Key) -> set[Key]:
    return {key, Key(key.line), BOOK}
