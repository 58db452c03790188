// Reinsurance, the roll-forward, currencies and groups. A book that has none of one shows nothing of it.

/** Those of the fields that hold something in these rows. */
const inUse = (rows, fields) =>
  Object.fromEntries(Object.entries(fields).filter(([, name]) => column(rows, name).some(Boolean)));

const UNEARNED_NOTE = "Unearned is the part of the ultimate, IBNR and unpaid losses from accidents after the as-of date.";

function netSection(money) {
  return book.net.length > 0 && section("net", "Net of reinsurance", partialCaption(money),
    table([
      ["Line", lineOrTotal, "text"],
      ...amounts(money.amount, {
        "Ceded ultimate": "ceded_ultimate", "Net ultimate": "net_ultimate", "Ceded unpaid": "ceded_unpaid", "Net unpaid": "net_unpaid",
        ...inUse(book.net, { Discounted: "discounted_unpaid" }), "Risk adjustment": "risk_adjustment", "Net provision": "provision",
      }),
    ], book.net.slice(0, -1), { total: book.net.at(-1) }),
    note("The net risk adjustment is the gross one, scaled to what is retained. That is exact only for a quota share. ",
      "Every other figure on this page is gross, unless it says net."));
}

function segmentNetSection(rows, money) {
  const fields = {
    "Ceded paid": "ceded_paid", "Ceded reported": "ceded_reported", "Ceded ultimate": "ceded_ultimate",
    "Net ultimate": "net_ultimate", "Net unpaid": "net_unpaid",
  };
  const total = Object.fromEntries(Object.values(fields).map((name) =>
    [name, column(rows, name).every(known) ? sum(column(rows, name)) : null]));
  return column(rows, "ceded_ultimate").some(Boolean) && section("net", "Net of reinsurance", money.caption,
    table([
      ["Origin", (row) => (row.origin ? originName(row.origin) : "All origins"), "label"],
      ["Cession ratio", (row) => row.origin && percent(row.cession_ratio)],
      ...amounts(money.amount, fields),
    ], [...rows].reverse(), { total, most: 12 }),
    note("The cession ratio applies to the gross losses that are still to emerge."));
}

function rollForwardSection(money) {
  const sides = new Map([["Gross", book.roll_forward], ["Net", book.net_roll_forward]].filter(([, rows]) => rows.length));
  const view = (side, rows = sides.get(side)) => table([
    ["Line", (row) => row.line, "text"],
    ["Opening", (row) => money.amount(row.opening)],
    ...amounts(money.change, { "Current period": "current_period", "Prior periods": "prior_periods", ...inUse(rows, { Transfers: "transfers" }) }),
    ["Payments", (row) => money.change(less(0, row.payments))],
    ...amounts(money.change, inUse(rows, { Exchange: "exchange" })),
    ["Closing", (row) => money.amount(row.closing)],
  ], rows.slice(0, -1), { total: rows.at(-1) });
  // The movement in ultimate says as much, unless there is a net or an exchange difference to show.
  return (sides.size > 1 || book.currency) && sides.size > 0
    && section("roll-forward", "Roll-forward of unpaid losses", partialCaption(money),
      sides.size > 1 ? switched([...sides.keys()], view) : view("Gross"));
}

function currencySection(money) {
  const rows = book.currencies.slice(-new Set(column(book.currencies, "currency")).size);
  return rows.length > 1 && section("currencies", "By original currency", partialCaption(money),
    table([
      ["Currency", (row) => row.currency, "text"],
      ["Rate", (row) => inDigits(6)(row.rate)],
      ...amounts(money.amount, {
        "Unpaid in that currency": "original_unpaid", [`Unpaid in ${book.currency}`]: "unpaid", [`Ultimate in ${book.currency}`]: "ultimate",
      }),
    ], rows));
}

function groupSection(money) {
  const groupings = [...new Set(column(book.groups, "grouping"))];
  const view = (grouping) => table([
    [grouping, (row) => row.name, "text"],
    ["Segments", (row) => segmentCount(row.segments, row.failed_segments)],
    ...amounts(money.amount, { Ultimate: "ultimate", IBNR: "ibnr", Unpaid: "unpaid", ...inUse(book.groups, { "Net unpaid": "net_unpaid" }) }),
    ...(book.run.prior_run_id ? [["Revision", (row) => money.change(known(row.experience) ? revisionOf(row) : null)]] : []),
    ...amounts(money.amount, { Provision: "provision", "5th": "percentile_5", "95th": "percentile_95", "99.5th": "percentile_99_5" }),
  ], book.groups.filter((row) => row.grouping === grouping), { most: 20 });
  return groupings.length > 0 && section("groups", "Groups", partialCaption(money),
    switched(groupings, view),
    note("Each grouping adds up to the book, but for provisions and percentiles, which allow for diversification."));
}
