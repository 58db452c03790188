"""Close at past dates, and score every method against what followed."""
