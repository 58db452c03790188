"""Prefect flows: the close, fanned out over lines and segments."""
