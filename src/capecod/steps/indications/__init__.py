"""The steps that indicate next period's loss ratio."""
