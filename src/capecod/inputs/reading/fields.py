"""How each of a source's columns becomes one of ours: SQL for its value and for its faults."""

from collections.abc import Mapping
from dataclasses import dataclass

from capecod.config.sources import Source
from capecod.errors import InputError
from capecod.inputs.reading.advice import AGES, NAMES, NUMBERS, Advice
from capecod.inputs.reading.raw import Raw
from capecod.sql import Connection, identifier

YEARS_AROUND = 100
ENOUGH_PROOFS = 1000  # an amount with the other decimal mark is refused in any case
NUMERIC = ("INT", "DOUBLE", "FLOAT", "DECIMAL")


@dataclass(frozen=True)
class Field:
    column: str
    value: str
    unreadable: str
    expected: str
    join: str = ""
    advice: Advice = AGES


def is_numeric(raw: Raw, column: str) -> bool:
    return raw.types[column].split("(")[0].removesuffix("EGER").endswith(NUMERIC)


def label_field(db: Connection, raw: Raw, column: str, required: bool) -> Field:
    text = f"{identifier(column)}::varchar"
    if raw.unknown_code_page and (
        example := raw.first(db, column, f"strlen({text}) > length({text})")
    ):
        raise InputError(
            f"{example}, but the file is not Unicode, so its letters are uncertain. Save it as "
            f'UTF-8, or set its code page under [{raw.section}], such as encoding = "cp1252".'
        )
    if raw.types[column] in ("DOUBLE", "FLOAT"):
        text = f"nullif(regexp_replace({text}, '\\.0$', ''), 'nan')"
    value = f"nullif(nfc_normalize(unpadded({text})), '')"
    return Field(column, value, f"{value} is null" if required else "false", "a name", advice=NAMES)


def number_fields(
    db: Connection, raw: Raw, columns: Mapping[str, tuple[str, str]], source: Source
) -> dict[str, Field]:
    """Fields for columns of each kind: an amount, a factor, or a rate that may be a percentage."""
    written = [
        column
        for column, kind in columns.values()
        if kind == "amount" and not is_numeric(raw, column)
    ]
    mark = source.decimal or _decimal_mark(db, raw, written)
    fields = {}
    for name, (column, kind) in columns.items():
        cell = identifier(column)
        if is_numeric(raw, column):
            # Data frames write an unknown amount as NaN.
            value = f"nullif({cell}::double, 'nan'::double)"
            fields[name] = Field(column, value, f"abs({value}) >= 1e20", "a number", advice=NUMBERS)
            continue
        cell += "::varchar"
        reader = "read_ratio" if kind == "ratio" else f"read_{'comma' if mark == ',' else 'point'}"
        value = f"{reader}({cell})"
        unreadable = f"coalesce(abs({value}) >= 1e20, not is_unknown({cell}))"
        fields[name] = Field(column, value, unreadable, "a number", advice=NUMBERS)
        for test, code, meaning in (
            (f"is_unknown({cell}) and unpadded({cell}) != ''", "unknown_amounts", "unknown"),
            (f"is_dash(bare({cell}))", "dashes_as_zero", "zero"),
        ):
            if example := raw.first(
                db, column, f"case when has_digit({cell}) then false else {test} end"
            ):
                message = f"{example}. This and others like it are read as {meaning}."
                raw.findings.append(("warning" if meaning == "unknown" else "info", code, message))
    return fields


def _decimal_mark(db: Connection, raw: Raw, columns: list[str]) -> str:
    """The mark that the amounts prove. Either will do where none of them has one."""
    if not columns:
        return "."
    cells = " union all ".join(
        f"select {identifier(column)}::varchar as cell from {raw.view}" for column in columns
    )
    marks = f"(select mark_shown(cell) as mark from ({cells}))"
    proofs = db.sql(f"from {marks} where mark in ('.', ',') limit {ENOUGH_PROOFS}").fetchall()
    if proofs:
        return max(".,", key=lambda mark: proofs.count((mark,)))
    # Commas do not separate both the columns and the decimals of one file.
    doubtful = "('?.')" if raw.comma_separated else "('?.', '?,')"
    for column in columns:
        cell = f"{identifier(column)}::varchar"
        if example := raw.first(db, column, f"mark_shown({cell}) in {doubtful}"):
            raise InputError(
                f"{example}, and no amount shows whether that mark is for decimals or thousands. "
                f'Set decimal = "." or "," for [{raw.section}].'
            )
    return "."
