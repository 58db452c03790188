"""The result tables: their declarations, and the rows that fill them."""
