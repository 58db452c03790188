"""Give each of a book's sources one shape, whatever shape it is kept in."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from capecod.config.model import Config
from capecod.config.sources import AMOUNTS, Losses, Predictors, Premiums
from capecod.errors import ConfigError, InputError
from capecod.inputs.currencies import choose_rates, require_rates, restated
from capecod.inputs.headers import origins_named
from capecod.inputs.reading import unread
from capecod.inputs.reading.ages import own_grain
from capecod.inputs.reading.mixtures import unit_findings
from capecod.inputs.reading.raw import Wanted
from capecod.inputs.reading.table import Reader, Staged
from capecod.sql import Connection, literal, script

__all__ = ["Staged", "stage_book"]

# A name must be filled in, and is "all" if its column is absent. A label may be NULL.
KEYS = {"line": "name", "segment": "name", "origin": "date", "currency": "name"}
PREMIUM = {"premium": "amount", "on_level_factor": "ratio", "ceded_premium": "amount"}
LOSSES = KEYS | {"valuation": "date", "age": "age", "lag": "age", "claim": "label"}
LOSSES |= dict.fromkeys(AMOUNTS, "amount")
RATE_CHANGES = {"line": "label", "segment": "label", "effective": "date", "change": "ratio"}
RATES = {"currency": "name", "date": "date", "rate": "ratio"}
INDEX = {"line": "label", "date": "date", "index": "amount"}
EXPENSES = {"line": "label", "date": "date", "currency": "name"}
EXPENSES |= dict.fromkeys(("expenses", "paid", "reported"), "amount")


def stage_book(
    db: Connection,
    config: Config,
    as_of: date,
    frames: Mapping[str, Any],
    rates_of: date | None = None,
) -> dict[str, Staged]:
    """Create the views `loss_rows` and `premium_rows`, and those of any other source.

    Amounts are at the exchange rates of the as-of date, or of `rates_of`.
    """
    db.execute(script("reading/text"))
    reader, staged = Reader(db, config.calendar, as_of), {}
    if source := config.currencies:
        if source.source or "currencies" in frames:
            wanted = Wanted(RATES, dict(source.columns), [(name,) for name in RATES])
            staged["currencies"] = _table(reader, "rate_rows", "currencies", source, wanted, frames)
        choose_rates(db, staged.get("currencies"), source, rates_of or as_of)
    unconverted = {} if config.currencies else {"currency": ""}

    def converted(section: str, view: str, dated: str) -> str:
        """SQL for a view's rows in the reporting currency."""
        if not (settings := config.currencies):
            return view
        own, currency = staged[section], "stated.currency"
        is_exposure = section == "premiums" and config.exposure_name
        if all("currency" in part.fields for part in own.parts):
            require_rates(
                db, own, f"{view} where {dated} <= '{as_of}'", settings, rates_of or as_of
            )
        elif is_exposure or all(dict(p.source)["columns"].currency == "" for p in own.parts):
            currency = literal(settings.reporting)
        else:
            raise InputError(
                f"{own.name} has no column 'currency'. Name it under [{section}] with columns = "
                f'{{ currency = "..." }}, or set that to "" if all is in {settings.reporting}.'
            )
        return restated(db, view, currency, ["premium", "ceded_premium"] if is_exposure else [])

    premiums = config.premiums or Premiums()
    with_losses = "premiums" not in frames and premiums.source is None
    beside = premiums if with_losses else None
    losses = staged["losses"] = _losses(
        reader, config.losses, beside, unconverted, frames.get("losses")
    )
    db.execute(f"create view loss_rows as from {converted('losses', 'own_losses', 'valuation')}")
    if with_losses:
        staged["premiums"] = Staged(losses.parts[:1])
        held = staged["premiums"].has("premium")
        db.execute(f"create view own_premiums as from stated_losses_0 where {held}")
    else:
        kinds = KEYS | {"valuation": "date"} | PREMIUM
        wanted = Wanted(kinds, premiums.headers | unconverted, [("origin",), ("premium",)])
        staged["premiums"] = _table(reader, "own_premiums", "premiums", premiums, wanted, frames)
        _require_same_keys(losses, staged["premiums"])
        _flag_unread_premiums(db, staged["premiums"], premiums, losses)
    db.execute(
        f"create view stated_premiums as from {converted('premiums', 'own_premiums', 'origin')}"
    )
    is_repeated = with_losses and config.losses.amounts == "cumulative"
    _premium_rows(reader, staged["premiums"], premiums, is_repeated)
    losses.findings += unit_findings(part.raw for each in staged.values() for part in each.parts)
    _flag_kind_of_origin(losses, config)

    if changes := config.rate_changes:
        if premiums.exposure:
            raise ConfigError(
                f"Rate changes apply to premium, and not to {premiums.exposure}. Remove "
                "[rate_changes], or premiums.exposure."
            )
        wanted = Wanted(RATE_CHANGES, dict(changes.columns), [("effective",), ("change",)])
        staged["rate_changes"] = _table(
            reader, "rate_change_rows", "rate_changes", changes, wanted, frames
        )
    if config.predictors:
        staged["predictors"] = _predictors(reader, config.predictors, frames)
    if config.inflation.source or "inflation" in frames:
        wanted = Wanted(INDEX, dict(config.inflation.columns), [("date",), ("index",)])
        staged["inflation"] = _table(
            reader, "index_rows", "inflation", config.inflation, wanted, frames
        )
    if groups := config.groups:
        wanted = Wanted(
            {"line": "label", "segment": "label"},
            dict(groups.columns),
            [("line", "segment")],
            "label",
        )
        staged["groups"] = _table(reader, "stated_groups", "groups", groups, wanted, frames)
    if expenses := config.paid_expenses:
        wanted = Wanted(EXPENSES, dict(expenses.columns) | unconverted, [("date",), ("expenses",)])
        staged["paid_expenses"] = _table(
            reader, "own_expenses", "paid_expenses", expenses, wanted, frames
        )
        db.execute(
            f"create view expense_rows as from {converted('paid_expenses', 'own_expenses', 'date')}"
        )
    return staged


def _flag_unread_premiums(
    db: Connection, staged: Staged, premiums: Premiums, losses: Staged
) -> None:
    """Columns that the losses' source has too are for it to account for."""
    [part] = staged.parts
    known = {*losses.parts[0].raw.types, *(each.column for each in part.fields.values())}
    unread.flag_columns(
        db, part.raw, premiums, [c for c in part.raw.types if c not in known], False
    )
    if staged.has("ceded_premium") and not (
        losses.has("ceded_paid") or losses.has("ceded_reported")
    ):
        message = (
            f"{staged.name} has ceded premium, but the losses have no ceded_paid or "
            "ceded_reported, "
            'so nothing is net. Supply them, or set columns = { ceded_premium = "" } and ignore it.'
        )
        staged.findings.append(("warning", "amounts_not_read", message))


def _flag_kind_of_origin(losses: Staged, config: Config) -> None:
    header = losses.parts[0].fields["origin"].column
    is_said = any(
        "origins" in each.exposure.model_fields_set for each in (config, *config.lines.values())
    )
    if (kind := origins_named(header)) and not is_said:
        message = (
            f"{losses.name}: the origins are headed '{header}', and are taken as accident periods. "
            f'Under [exposure], set origins = "{kind}" or "accident".'
        )
        losses.findings.append(("warning", "origins_in_doubt", message))


def _predictors(reader: Reader, source: Predictors, frames: Mapping[str, Any]) -> Staged:
    """Create `predictor_rows`, with a row for each variable."""
    named = {f"variables_{at}": name for at, name in enumerate(dict.fromkeys(source.variables))}
    kinds = {"line": "label", "segment": "label", "origin": "date"} | dict.fromkeys(named, "amount")
    wanted = Wanted(kinds, dict(source.columns) | named, [("origin",)])
    staged = _table(reader, "stated_predictors", "predictors", source, wanted, frames)
    rows = " union all ".join(
        f"select line, segment, origin, {literal(name)} as predictor, {column} as value "
        "from stated_predictors"
        for column, name in named.items()
    )
    reader.db.execute(f"create view predictor_rows as {rows}")
    return staged


def _table(
    reader: Reader, view: str, section: str, source: Any, wanted: Wanted, frames: Mapping[str, Any]
) -> Staged:
    part = reader.read(view, section, source, wanted, frames.get(section))
    return Staged([part], part.raw.findings)


def _losses(
    reader: Reader,
    losses: Losses,
    premiums: Premiums | None,
    passed_over: Mapping[str, str],
    frame: Any,
) -> Staged:
    """Create `own_losses`, each row in its own currency."""
    given = dict(losses.columns) | dict(passed_over)
    required = [("origin",), ("valuation", "age", "lag"), ("paid", "reported")]
    wanted = first = Wanted(LOSSES, given, required)
    if premiums:
        given = given | {name: premiums.headers[name] or given[name] for name in PREMIUM}
        first = Wanted(LOSSES | PREMIUM, given, required)
    places = losses.places()
    if frame is not None and len(places) > 1:
        raise InputError("One DataFrame holds one wide triangle. Pass the losses in long form.")
    parts = [
        reader.read(f"stated_losses_{at}", "losses", place, wanted if at else first, frame, amount)
        for at, (amount, place) in enumerate(places.items())
    ]
    staged = Staged(parts, [finding for part in parts for finding in part.raw.findings])
    for part in parts[1:]:
        _require_same_keys(Staged(parts[:1]), Staged([part]))
    rows = "stated_losses_0" if len(parts) == 1 else _side_by_side(list(places))
    reader.db.execute(f"create view stated_losses as from {rows}")
    reader.db.execute(
        "create view own_losses as select line, segment, origin, valuation, claim, currency, paid, "
        f"{_reported(reader.db, staged, losses)} as reported, claim_count, closed_count, "
        "ceded_paid, ceded_reported from stated_losses"
    )
    return staged


def _side_by_side(amounts: list[str | None]) -> str:
    """Several triangles, matched by date. A cell that one of them repeats stays repeated."""
    cell = "line, segment, origin, valuation, currency"
    stacked = " union all by name ".join(
        f"select *, row_number() over (partition by {cell} order by {amount}) as repeat "
        f"from stated_losses_{at}"
        for at, amount in enumerate(amounts)
    )
    values = ", ".join(f"max({name}) as {name}" for name in (*AMOUNTS, "claim"))
    return f"(select {cell}, {values} from ({stacked}) group by {cell}, repeat)"


def _reported(db: Connection, staged: Staged, losses: Losses) -> str:
    """SQL for the reported amount, which is paid plus case reserves where those are given."""
    if staged.has("reported") or not staged.has("case_reserves"):
        return "reported"
    if not staged.has("paid"):
        raise InputError(f"{staged.name} has case reserves but no paid losses to add them to.")
    paid, case = "paid::decimal(38, 9)", "case_reserves::decimal(38, 9)"
    if losses.amounts == "cumulative":
        return f"({paid} + {case})::double"
    if not losses.case_reserves:
        raise InputError(
            f"{staged.name} has case reserves beside incremental payments. Say what they are: "
            'set case_reserves = "balances" or "movements" for [losses].'
        )
    if losses.case_reserves == "balances":
        holder = "line, segment, origin, claim, currency"
        for *names, valuation in staged.run(
            db,
            f"select {holder}, valuation from stated_losses group by all "
            "having count(distinct case_reserves) > 1 "
            "or (claim is null and count(case_reserves) > 1) order by all limit 1",
        ):
            raise InputError(
                f"{staged.name} has several case reserves on {valuation} for "
                f"{' / '.join(map(str, filter(None, names[:-1])))}. Name the 'claim' column, and "
                "keep "
                "one balance for each claim and day."
            )
        earlier = f"over (partition by {holder} order by valuation)"
        case += f" - coalesce(lag({case} ignore nulls) {earlier}, 0)"
    return f"coalesce({paid} + ({case}), {paid}, {case})::double"


def _require_same_keys(one: Staged, other: Staged) -> None:
    for name in ("line", "segment"):
        if one.has(name) != other.has(name):
            has, lacks = (one, other) if one.has(name) else (other, one)
            raise InputError(
                f"{lacks.name} has no column '{name}', but {has.name} has one. Name it with "
                f'columns = {{ {name} = "..." }}, or take every {name} of the other together '
                f'with columns = {{ {name} = "" }}.'
            )


def _premium_rows(reader: Reader, staged: Staged, premiums: Premiums, is_repeated: bool) -> None:
    """Rows that add up to each origin's premium, though the source may repeat or restate it."""
    db, columns = (
        reader.db,
        "line, segment, origin, currency, premium, ceded_premium, on_level_factor",
    )
    known = f"stated_premiums where valuation <= date '{reader.as_of}'"
    if not staged.has("valuation") or premiums.amounts == "incremental":
        rows = known if staged.has("valuation") else "stated_premiums"
        db.execute(f"create view premium_rows as select {columns} from {rows}")
        db.execute(f"create view premium_movements as from {known}")
        return
    origins = [day for (day,) in staged.run(db, f"select distinct origin from {known}")]
    origin, by_accident = "origin", own_grain(origins, reader.calendar) is None
    if by_accident:
        months = f"(month(origin) + 11 - {reader.calendar.year_end}) % {reader.calendar.months}"
        origin = f"(date_trunc('month', origin) - to_months({months}))::date"
    staged.run(
        db,
        f"create table premium_balances as select line, segment, {origin} as origin, currency, "
        "valuation, "
        "max(ceded_premium) as ceded_premium, "
        "min(premium) as lowest, max(premium) as premium, max(on_level_factor) as on_level_factor "
        f"from {known} group by all",
    )
    doubts = {"bool_or(lowest < premium)": "differs between rows of one valuation date"}
    if by_accident or not (is_repeated or premiums.amounts):
        varies = "min(lowest) < max(premium) or count(premium) between 2 and count(*) - 1"
        doubts[varies] = "is not the same on every row"
    for test, doubt in doubts.items():
        for line, segment, day, _ in db.sql(
            "select line, segment, origin, currency from premium_balances group by all having "
            f"{test} "
            "order by all limit 1"
        ).fetchall():
            raise InputError(
                f"{staged.name}: the premium of {line} / {segment}, origin {day}, {doubt}. Under "
                '[premiums], set amounts = "incremental" to add the rows up or "cumulative" to '
                "take the latest, or name a source with one row for each origin."
            )
    part = "partition by line, segment, origin, currency"
    db.execute(
        f"create view premium_rows as select {columns} from premium_balances qualify row_number() "
        f"over ({part} order by premium is null, valuation desc) = 1"
    )
    db.execute(
        "create view premium_movements as select * replace (premium - lag(premium, 1, 0) over "
        f"({part} "
        "order by valuation) as premium) from premium_balances where premium is not null"
    )
