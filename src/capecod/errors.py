"""Errors that a user can mend. Each message names the cause and the remedy."""


class CapecodError(Exception):
    """Base of every error that a user can mend."""


class ConfigError(CapecodError):
    """A setting or an argument is wrong."""


class InputError(CapecodError):
    """A source cannot be read, or the data cannot be used."""


class StoreError(CapecodError):
    """The results store cannot be read or written."""


class SourceBusy(InputError):
    """A source is locked, changing or out of reach, so the read is worth another try."""


class PartialRun(CapecodError):
    """A run was published, but some of its segments failed."""

    def __init__(self, run_id: str, failed: int) -> None:
        super().__init__(run_id, failed)
        self.run_id, self.failed = run_id, failed

    def __str__(self) -> str:
        return f"Run {self.run_id} was published without {self.failed} failed segment(s)."
