"""What a column's name says that it holds."""

import re
import unicodedata

from capecod.inputs.reading.raw import fold

# The usual names of each column, the likeliest first.
USUAL = {
    "line": "lob line_of_business class class_of_business reserving_class product branch",
    "segment": "state region territory program programme company grcode entity portfolio",
    "origin": "accident_date loss_date date_of_loss dol occurrence_date origin_date origin_period "
    "accident_period accident_month accident_quarter aq accident_year acc_year ay origin_year "
    "loss_year period year",
    "valuation": "valuation_date val_date evaluation_date eval_date evaluation as_of as_of_date "
    "as_at transaction_date trans_date booking_date payment_date calendar_year calendar_period",
    "age": "age_months development_age dev_age development_months dev_months maturity months",
    "lag": "development_lag dev_lag development dev development_period dev_period "
    "development_year dev_year development_quarter",
    "claim": "claim_id claim_no claim_number claim_ref",
    "measure": "metric variable",
}
SHORT = {
    "ay": "accident year",
    "aq": "accident quarter",
    "uwy": "underwriting year",
    "uy": "underwriting year",
    "cy": "calendar year",
    "acc": "accident",
    "uw": "underwriting",
    "val": "valuation",
    "eval": "valuation",
    "evaluation": "valuation",
    "cal": "calendar",
    "dev": "development",
    "yr": "year",
    "qtr": "quarter",
    "q": "quarter",
    "mth": "month",
    "cum": "cumulative",
    "incr": "incremental",
    "ep": "premium",
    "prem": "premium",
    "incur": "incurred",
    "rpt": "reported",
    "rptd": "reported",
    "os": "outstanding",
}
# A name means the first of these that has one of its words: Case Incurred is reported.
MEANINGS = {
    "ratio": "severity severitie ratio rate factor average avg mean percent pct frequency ldf",
    "date": "date time day year quarter month period lag age id",
    "count": "count cnt number num nbr no",
    "other": "salvage subrogation recovery recoverie alae ulae lae dcc expense ceded bulk ibnr "
    "ultimate posted unpaid unearned written",
    "premium": "premium earned",
    "exposure": "exposure payroll vehicle population turnover",
    "paid": "paid payment pay",
    "reported": "reported incurred",
    "case_reserves": "case outstanding reserve",
    "losses": "loss losse claim amount value cost",
}
ORIGIN_WORDS = {"origin", "accident", "underwriting", "occurrence"}
VALUATION_WORDS = {"valuation", "calendar", "development", "transaction", "lag", "age"}
# Paid Loss and ALAE is paid, and Incurred excl. IBNR is reported.
QUALIFIER = (
    r"(?i)([\W_](ex|excl|excluding|incl|including|net.of|and)[\W_]|[&+])[\W_]*"
    r"(a?lae|dcc|expenses?|salvage|subrogation|recoveries)|[\W_](ex|excl|excluding)[\W_]+ibnr"
)
GRAIN_WORDS = ("half", "month", "quarter", "year")


def words_of(header: str) -> set[str]:
    """The words of a name, spelled out and singular: CumPaidLoss is cumulative, paid and loss."""
    text = unicodedata.normalize("NFKC", header).replace("#", " count ").replace("%", " pct ")
    text = re.sub(r"(?i)\bo/s\b", "os", re.sub(r"(?i)(to|year)[ _-]?(to)?[ _-]?date", "cum", text))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    words = (SHORT.get(word, word) for word in re.findall(r"[^\W\d_]+", spaced.casefold()))
    return {re.sub(r"(?<=..[^s])s$", "", word) for word in " ".join(words).split()}


def meaning_of(header: str, may_be_date: bool = True) -> str | None:
    """The kind of number that a name speaks of, if it speaks of one."""
    words = words_of(re.sub(QUALIFIER, "", header))
    if {"paid", "case"} <= words or {"paid", "outstanding"} <= words:
        words = words - {"paid"} | {"reported"}
    if not may_be_date:
        words -= set(MEANINGS["date"].split())
    if "exposure" in words or "vehicle" in words:
        words -= {"earned", "year", "count", "number"}
    for meaning, said in MEANINGS.items():
        if words & set(said.split()):
            return meaning
    # Words may be run together, as in CUMPAIDLOSS.
    joined = {"unpaid": "other", "count": "count", "paid": "paid", "incur": "reported"}
    joined |= {"reported": "reported", "prem": "premium", "outstanding": "case_reserves"}
    folded = fold(header).replace("account", "").replace("countr", "").replace("county", "")
    return next((meaning for word, meaning in joined.items() if word in folded), None)


def usual(name: str, headers: list[str]) -> list[str]:
    """The headers that are our name for a column or a usual one, the likeliest first."""
    present = {fold(header): header for header in reversed(headers)}
    names = dict.fromkeys(map(fold, [name, *USUAL.get(name, "").split()]))
    return [present[each] for each in names if each in present]


def is_familiar(cells: list[str]) -> bool:
    """Whether a row names two kinds of column that we know."""
    kinds = {name for name in USUAL if usual(name, cells)}
    kinds |= {meaning_of(cell) or "" for cell in cells if len(cell.split()) < 5} & {
        *("paid", "reported", "case_reserves", "premium")
    }
    return len(kinds) > 1 and sum(1 for cell in cells if cell.strip()) > 1


def is_all_names(cells: list[str]) -> bool:
    """Whether a row could name a table's columns, as one that holds a number could not."""
    filled = [cell for cell in cells if cell.strip()]
    return len(filled) > 2 and all(re.match(r"\W*[^\W\d]", cell) for cell in filled)


def origins_named(header: str) -> str | None:
    """The kind of origin that a column's name speaks of, unless it is an accident period."""
    words = words_of(header)
    if words & {"underwriting", "uw", "uwy", "uy", "policy", "inception", "yoa"}:
        return "underwriting"
    return "report" if words & {"report", "notification"} else None
