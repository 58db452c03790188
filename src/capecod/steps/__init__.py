"""The steps of the close, and their order."""
