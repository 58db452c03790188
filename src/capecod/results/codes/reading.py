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
        "kinds_mixed": Code(
            "Kinds mixed",
            "Rows that a column marks as unlike, such as gross and net, are taken together.",
            "Keep one kind, or list the column under `ignore`.",
        ),
        "units_differ": Code(
            "Units differ",
            "The titles of two sheets or files give different units.",
            "Give every amount in one unit.",
        ),
        "amounts_not_read": Code(
            "Amounts not read",
            "A column, row, block or sheet of amounts is left out.",
            "Name it so that it is read, or list it under `ignore`.",
        ),
        "filled_down": Code(
            "Filled down",
            "A column names each group on its first row only.",
            "Check that the empty cells belong to the row above.",
        ),
        "origins_repeated": Code(
            "Origins repeated",
            "Two rows of a wide triangle of movements have the same origin, and are added.",
            "Remove one, or set `range`.",
        ),
        "prior_rows": Code(
            "Prior row",
            "A row that gathers earlier origins is left out, and gets no reserve.",
            "Reserve for those years separately.",
        ),
        "short_diagonal": Code(
            "Short last diagonal",
            "The last diagonal may cover only part of a period.",
            "Set `valued` to its date.",
        ),
        "stray_cells": Code(
            "Stray cells", "Cells far from all others in a sheet are not read.", "Clear them."
        ),
        "title_differs": Code(
            "Title differs",
            "A triangle's title names another amount than the one that it is read as.",
            "Correct `wide` or the title.",
        ),
        "titles_as_lines": Code(
            "Titles read as lines",
            "Triangles that repeat their origins are read as the lines that their titles name.",
            "Confirm it under `columns`, or set `range`.",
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
