"""The benchmark and pattern steps."""
