"""The reserve step: estimates, the selection, and what follows from it."""
