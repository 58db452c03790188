"""The versioned results store."""
