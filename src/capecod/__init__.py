"""Quarter-close loss reserving."""
