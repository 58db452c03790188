"""A synthetic sample book, and the seeded simulator that made it."""

from pathlib import Path

SAMPLE_CONFIG = Path(__file__).with_name("close.toml")
SAMPLE_AS_OF = "2025-12-31"
