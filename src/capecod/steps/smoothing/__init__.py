"""The steps that smooth loss ratios."""
