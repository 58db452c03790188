"""The review pages with the judgement live, served from the actuary's own machine."""
