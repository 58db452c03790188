"""DuckDB SQL."""
