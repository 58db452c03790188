"""Whether a run is whole and approved, in words for those who are handed its figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from capecod.sql import Connection, script
from capecod.store.layout import Store
from capecod.store.marks import marked_review


@dataclass(frozen=True)
class Standing:
    review: Sequence[Mapping[str, Any]]  # each row with who has seen it
    run_id: str
    as_of: date
    status: str
    segments: int
    failed: int
    prior_run_id: str | None
    prior_as_of: date | None
    prior_status: str | None
    ever_approved: bool
    # The approval in force for the as-of date, which may be another run's.
    approved_run_id: str | None
    approved_by: str | None
    approved_at: datetime | None
    reason: str | None

    @property
    def approved(self) -> bool:
        return self.approved_run_id == self.run_id

    @property
    def approval(self) -> str:
        if self.approved:
            return "Approved"
        if self.ever_approved and self.approved_run_id:
            return f"Superseded by approved run {self.approved_run_id}"
        return "No longer approved" if self.ever_approved else "Not approved"

    @property
    def warning(self) -> str | None:
        if not self.failed:
            return None
        return (
            f"PARTIAL RUN: {self.failed:,} of {self.segments:,} segments failed. "
            "Their reserves are missing from every total. See the sheet Review."
        )

    @property
    def prior_close(self) -> str:
        if not self.prior_run_id:
            return "None"
        if not self.prior_as_of:
            return f"{self.prior_run_id}, which is no longer in the store"
        return f"{self.prior_run_id}, as of {self.prior_as_of}, {self.prior_status}"


def read_standing(store: Store, db: Connection, run_id: str) -> Standing:
    [row] = db.execute(script("export/standing"), {"run_id": run_id}).fetchall()
    return Standing(marked_review(store, db, run_id), *row)
