"""One run as a page for a reserve committee."""
