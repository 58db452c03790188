"""A synthetic sample book, and the seeded simulator that made it."""

from datetime import date
from pathlib import Path

SAMPLE_CONFIG = Path(__file__).with_name("close.toml")
SAMPLE_FILES = "close.toml", "judgement.toml", "losses.parquet", "premiums.parquet"
SAMPLE_CLOSES = date(2025, 9, 30), date(2025, 12, 31)
