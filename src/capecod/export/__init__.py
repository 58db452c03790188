"""One run as a workbook or a DuckDB file."""
