"""Sources that are fetched to a local spool, which is then hashed and read like any file."""
