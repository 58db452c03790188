"""Codes raised in reading files."""

from capecod.results.codes.code import Code

CODES = {
    "Reading files": {
        "columns_not_read": Code(
            "Columns not read",
            "A column that might have been the line or the segment is not read.",
            "Name any that you need under `columns`.",
        ),
        "columns_differ": Code(
            "Columns differ",
            "Some files of a source lack a column that others have, so it is empty in their rows.",
            "Give every file the same columns.",
        ),
        "files_skipped": Code(
            "Files skipped",
            "Files in a source's folder or archive, or close to its pattern, are not read.",
            "Rename or unpack any that hold data, and move the rest out.",
        ),
        "identical_files": Code(
            "Identical files",
            "A file has the same rows as another, and is left out.",
            "Remove the copy, or export the file that it should have been.",
        ),
        "valuations_start_periods": Code(
            "Valuations start periods",
            "Every valuation is in the first month of a period, and is read as that month alone.",
            "Set `valuation_labels` to say which is meant.",
        ),
        "dashes_as_zero": Code(
            "Dashes as zero",
            "An amount written as a dash is read as zero.",
            "Leave the cell empty if it is unknown.",
        ),
        "encoding_assumed": Code(
            "Encoding assumed",
            "A text file is not Unicode, and is read as cp1252.",
            "Set `encoding` if a name looks wrong.",
        ),
        "errors_unseen": Code(
            "Errors unseen",
            "In this workbook's format, an error such as `#REF!` reads as an empty cell.",
            "Save it as .xlsx.",
        ),
        "note_rows": Code(
            "Note rows",
            "Rows of notes or repeated headings are left out.",
            "Check that they hold no data.",
        ),
        "short_rows": Code(
            "Short rows",
            "Some rows end early, and the rest of each is unknown.",
            "Check that the file is whole.",
        ),
        "similar_names": Code(
            "Similar names",
            "Two names that differ only in case or punctuation are kept apart.",
            "Spell them alike if they are one.",
        ),
        "time_zone_assumed": Code(
            "Time zone assumed",
            "A column of times with zones is dated in UTC.",
            "Set `time_zone` to use another zone.",
        ),
        "total_rows": Code(
            "Total rows", "Rows that look like totals are left out.", "Check that they are totals."
        ),
        "unknown_amounts": Code(
            "Unknown amounts",
            "Text that stands for a missing amount is read as unknown.",
            "Supply the amount if it is known.",
        ),
        "unreadable_after_as_of": Code(
            "Unreadable after as of",
            "An amount is unreadable, but is dated after the as-of date.",
            "Correct it before a later close.",
        ),
    },
}
