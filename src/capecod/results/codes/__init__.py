"""Every code of the tables `findings` and `review`, with its label, meaning and remedy.

The steps and the SQL raise a code by its name. A test holds them to this list.
"""

from capecod.methods import METHODS, pooled_fits
from capecod.results.codes import data, development, loss_ratios, reading, reserves
from capecod.results.codes.code import Code
from capecod.results.codes.reserves import FAILURES

DECLARED = reading.CODES | data.CODES | development.CODES | loss_ratios.CODES | reserves.CODES


def codes_by_subject() -> dict[str, dict[str, Code]]:
    """The declared codes, and one for the failure of each method's pooled fit."""
    failed_fits = {
        f"{method}_failed": Code(
            f"{METHODS[method].label} failed",
            f"The book's fit for the method `{method}` failed, and the other methods stand.",
            "Mend the cause that the message gives, and re-run with `--repool`.",
        )
        for method in pooled_fits()
    }
    return DECLARED | {FAILURES: DECLARED[FAILURES] | failed_fits}


def code_labels() -> dict[str, str]:
    subjects = codes_by_subject().values()
    return {name: code.label for codes in subjects for name, code in codes.items()}


PREAMBLE = """\
# Findings

<!-- Written by: python -m capecod.results.codes > docs/findings.md -->

These are the values of `code` in the tables [`findings`](tables.md#findings) and
[`review`](tables.md#review). A row's `message` gives the particulars. The report and the workbook
show the label. [Review](review.md#what-needs-a-look) says which reach the review list, and when.
"""


def reference() -> str:
    """The docs' page on the codes."""
    sections = [PREAMBLE]
    for subject, codes in codes_by_subject().items():
        rows = "".join(f"| `{name}` | {' | '.join(codes[name])} |\n" for name in sorted(codes))
        heading = "| Code | Label | Meaning | Remedy |\n|---|---|---|---|\n"
        sections.append(f"## {subject}\n\n{heading}{rows}")
    return "\n".join(sections)
