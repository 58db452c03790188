"""A synthetic sample book and the seeded simulator that made it."""
