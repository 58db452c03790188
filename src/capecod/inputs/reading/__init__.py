"""Files, columns and values, as people really write them."""
