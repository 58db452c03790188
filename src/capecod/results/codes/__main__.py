"""Print docs/findings.md."""

from capecod.results.codes import reference

print(reference(), end="")
