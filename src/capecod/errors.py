"""Errors that a user can mend. Each message names the cause and the remedy."""


class CapecodError(Exception):
    """Base of every error that a user can mend."""


class ConfigError(CapecodError):
    """A setting or an argument is wrong."""


class InputError(CapecodError):
    """A source cannot be read, or the data cannot be used."""


class StoreError(CapecodError):
    """The results store cannot be read or written."""
