// What the overview and a segment's page have in common.

const MOVEMENT_STEPS = {
  "New exposure": "new_exposure",
  Experience: "experience",
  "Re-estimation": "re_estimation",
  Judgement: "judgement",
  ...(book.movements.some((row) => row.exchange) && { Exchange: "exchange" }),
  ...(book.movements.some((row) => row.inflation) && { Inflation: "inflation" }),
};
const PERCENTILES = [5, 25, 50, 75, 95, 99.5];

const placeKey = ({ line, segment }) => JSON.stringify([line ?? null, segment ?? null]);
const movements = new Map(book.movements.map((row) => [placeKey(row), row]));
const movementOf = (place) => movements.get(placeKey(place));
const lineOrTotal = (row) => row.line ?? "Total";

/** The change in ultimate that new exposure does not explain. */
const revisionOf = (movement) =>
  (movement ? movement.experience + movement.re_estimation + movement.judgement + (movement.inflation ?? 0) : null);

function headlineFigures(totals, movement, money) {
  const since = book.run.prior_as_of ? `since ${longDate(book.run.prior_as_of)}` : "no prior close";
  return figures(
    ["Unpaid", money.amount(totals.unpaid), `${money.unit}, undiscounted`],
    ["IBNR", money.amount(totals.ibnr), money.unit],
    ["Ultimate", money.amount(totals.ultimate), money.unit],
    ["Revision to prior estimates", money.change(revisionOf(movement)), movement ? `${money.unit}, ${since}` : since],
  );
}

function bridge(movement, money) {
  const byBasis = ["paid", "reported"].map((basis) => ({
    basis,
    actual: movement[`actual_${basis}`],
    expected: movement[`expected_${basis}`],
    difference: movement[`${basis}_over_expected`],
  }));
  return pair(
    div(bridgeChart(movement, money)),
    div(
      subheading("Actual against expected"),
      table([
        ["Since the prior close", (row) => inWords(row.basis), "label"],
        ...amounts(money.amount, { Actual: "actual", Expected: "expected" }),
        ...amounts(money.change, { Difference: "difference" }),
      ], byBasis),
      note("For the origins of which the prior close had an expectation."),
      note("New exposure is what has been earned, added or removed since. Experience is actual less ",
        "expected losses, and re-estimation is the methods’ new view of what is still to come. ",
        "Those two and the change in judgement make up the revision to prior estimates.")));
}

const judgementColumns = [
  ["Judgement", judgementInWords, "text prose"],
  ["Author", (entry) => entry.author, "text"],
  ["Reason", (entry) => entry.reason, "text prose"],
];

/** The field for a column of means, unless the run has none. */
const meanField = (rows) => column(rows, "mean").some(known) && { Mean: "mean" };

const provisionColumns = (provisions, money) => amounts(money.amount, {
  ...meanField(provisions),
  Unpaid: "unpaid",
  Discounted: "discounted_unpaid",
  "Risk adjustment": "risk_adjustment",
  Provision: "provision",
});

function provisionNote(provisions) {
  const given = provisions.find((row) => known(row.unpaid));
  if (!given) return null;
  return note(
    known(given.mean) && "Unpaid is the selection, on which the provision is built. The mean is that of its range. ",
    known(given.discounted_unpaid) ? "" : "No discount rate is set. ",
    known(given.confidence)
      ? `The risk adjustment takes the provision to ${share(given.confidence)} confidence.`
      : "No risk adjustment is set.");
}

const rangeColumns = (ranges, format) => [
  ...amounts(format, { ...meanField(ranges) }),
  ...PERCENTILES.map((percentile) => [
    percentile === 50 ? "Median" : `${percentile}th`,
    (range) => format(range.amounts?.[range.percentiles.indexOf(percentile)]),
  ]),
];

/** One-year reserve risk. It has a section to itself, so that nobody reads it as payments. */
function changeSection(label, ranges, total, money) {
  return ranges.some((range) => range.amounts) && section("change", "Change in ultimate over the next 12 months", money.caption,
    table([label, ...rangeColumns(ranges, money.change)], ranges, { total }),
    note("One-year reserve risk: how far the estimate of the ultimate may move by the close a year from now. ",
      "Positive is adverse. It is not an amount to be paid."));
}

const hasPremium = book.segments.some((segment) => known(segment.premium));

function premiumColumns(money) {
  if (!hasPremium) return [];
  return book.exposure
    ? amounts(inFull, { [`${capitalised(PREMIUM)} (in full)`]: "premium" })
    : amounts(money.amount, { [book.lines.at(-1).unearned ? "Premium" : "Earned premium"]: "premium" });
}

function premiumNote(segments) {
  const origins = sum(column(segments, "origins_without_premium"));
  if (!origins) return null;
  return note(hasPremium
    ? `${capitalised(PREMIUM)} is missing for ${count(origins, "origin")}, which the total ${PREMIUM} leaves out.`
    : `The book has no ${PREMIUM}, so it is reserved by development alone.`);
}
