// The pages about the whole book: the overview, and the list of segments.

const bookTotal = book.lines.at(-1);
const failures = book.segments.filter((segment) => segment.failed);
const bookMoney = () => moneyOf(bookTotal);

function overviewPage() {
  const money = bookMoney();
  return [
    element("header", {},
      div(
        element("h1", {}, `Reserve review at ${longDate(book.run.as_of)}`),
        paragraph(`${count(book.lines.length - 1, "line")}, ${count(bookTotal.segments, "segment")}. `,
          `Amounts are in ${money.unit}, in ${book.currency ?? "the currency of the inputs"}.`)),
      approval()),
    missingSegments(),
    headlineFigures(bookTotal, movementOf({}), money),
    totalsSection(money),
    movementSection(money),
    rollForwardSection(money),
    reviewSection(money),
    judgementSection(money),
    provisionSection(money),
    netSection(money),
    groupSection(money),
    currencySection(money),
    sensitivitySection(money),
    bookRangeSection(money),
    changeSection(["Line", lineOrTotal, "text"], ...bookRanges("one_year_change"), money),
  ];
}

function approval() {
  const { run_id, approved_run_id, approved_by, approved_at, reason, newest_run_id } = book.run;
  const approved = approved_run_id === run_id;
  return element("div", { id: "approval", class: approved ? "status approved" : "status" },
    element("strong", { class: "text" }, approved ? `Approved by ${approved_by}` : "Not approved"),
    approved && element("small", { class: "text" }, `${moment(approved_at)}. ${reason}`),
    !approved && approved_run_id && small(`The approved run of this date is ${approved_run_id}.`),
    newest_run_id !== run_id && small(`There is a newer run of this date, ${newest_run_id}.`));
}

function missingSegments() {
  return failures.length > 0 && alarm(
    `Partial run: the totals leave out ${failures.length} of ${count(bookTotal.segments, "segment")}, which failed.`,
    failures.slice(0, 8).map((segment, i) => [i ? ", " : "Missing: ", placeLink(segment)]),
    failures.length > 8 ? ` and ${failures.length - 8} more.` : ".");
}

/** A section's caption, which repeats the warning for a reader who has only that page. */
const partialCaption = (money) => [
  failures.length > 0 && element("span", { class: "failed" }, `Without ${count(failures.length, "failed segment")}. `),
  money.caption,
];

const segmentCount = (segments, failed) =>
  (failed ? element("span", { class: "failed" }, `${failed} of ${segments} missing`) : `${segments}`);

function totalsSection(money) {
  const further = inUse(book.lines, { "Of which unearned": "unearned", "Handling expenses": "expenses" });
  return section("totals", "Totals by line", partialCaption(money),
    table([
      ["Line", (row) => (row === bookTotal ? "Total" : placeLink(row)), "text"],
      ["Segments", (row) => segmentCount(row.segments, row.failed)],
      ...premiumColumns(money),
      ...amounts(money.amount, { Paid: "paid", Ultimate: "ultimate", IBNR: "ibnr", Unpaid: "unpaid", ...further }),
    ], book.lines.slice(0, -1), { total: bookTotal }),
    bookTotal.unearned > 0 && note(UNEARNED_NOTE, " Premium is written premium where there is any."),
    premiumNote(book.segments));
}

function movementSection(money) {
  const total = movementOf({});
  if (!total) {
    return section("movement", "Movement", "", note(book.run.prior_run_id
      ? "No segment has figures to compare with the prior close." : "There is no prior close to compare with."));
  }
  return section("movement", "Movement in ultimate since the prior close", partialCaption(money),
    bridge(total, money),
    table([
      ["Line", lineOrTotal, "text"],
      ...amounts(money.amount, { "Prior ultimate": "prior_ultimate" }),
      ...amounts(money.change, MOVEMENT_STEPS),
      ...amounts(money.amount, { Ultimate: "ultimate" }),
      ...amounts(money.change, { "Paid over expected": "paid_over_expected", "Reported over expected": "reported_over_expected" }),
    ], book.movements.filter((row) => known(row.line) && !known(row.segment)), { total }));
}

function reviewSection(money) {
  if (!book.review.length) return section("review", "For review", "", note("Nothing is flagged."));
  return section("review", "For review", `Amounts at stake in ${money.unit}`,
    table([
      ["", (row) => `${row.rank}`, "label"],
      ["Segment", placeLink, "text place"],
      ["At\u00a0stake", (row) => money.amount(row.amount)],
      ["Flags", (row) => row.codes.split(", ").map(flagName).join(", "), "text"],
      ["Main reason (amounts in full)", (row) => row.message, "text prose"],
    ], book.review, { most: 10 }));
}

function judgementSection(money) {
  if (!book.judgements.length) return section("judgements", "Judgement", "", note("None is applied."));
  const effect = sum(column(book.segments, "judgement"));
  return section("judgements", "Judgement", "",
    paragraph(`Selected less indicated ultimate across the book: ${money.change(effect)} (${money.unit}).`),
    table([
      ["Segment", (entry) => [placeLink(entry), entry.line_wide && small("Every segment")], "text place"],
      ...judgementColumns,
    ], book.judgements));
}

function provisionSection(money) {
  const without = book.segments.filter((each) => !each.failed && !each.has_cash_flows).length;
  const flows = book.cash_flows;
  return section("provisions", "Provisions and cash flows", money.caption,
    pair(
      div(
        table([["Line", lineOrTotal, "text"], ...provisionColumns(book.provisions, money)],
          book.provisions.slice(0, -1), { total: book.provisions.at(-1) }),
        provisionNote(book.provisions),
        known(book.provisions.at(-1).risk_adjustment) && book.lines.length > 2
          && note("The book’s risk adjustment allows for diversification, so it is not the sum of the lines’."),
        !known(book.provisions.at(-1).unpaid)
          && note("There is no total where a segment failed or has no paid losses to project.")),
      flows.length ? div(
        cashFlowChart(flows, money),
        without + failures.length > 0
          && alarm(`These payments leave out ${count(without + failures.length, "segment")}.`),
      ) : note("There are no cash flows.")));
}

/** The lines' ranges at a horizon, and the book's. One that has none keeps its row. */
function bookRanges(horizon) {
  const rangeOf = (line) =>
    book.ranges.find((range) => range.line === line && range.horizon === horizon) ?? { line };
  return [column(book.lines.slice(0, -1), "line").map(rangeOf), rangeOf(null)];
}

function bookRangeSection(money) {
  const [lines, total] = bookRanges("ultimate");
  const name = (range) => [lineOrTotal(range), range.basis === "reported" && small("Still to be reported")];
  return section("range", "Range of unpaid losses", money.caption,
    pair(
      div(
        table([["Line", name, "text"], ...rangeColumns(lines, money.amount)], lines, { total }),
        note("Undiscounted. ", meanField(lines) ? "Means add up across lines. Percentiles do not." : "Percentiles do not add up across lines.")),
      total.amounts ? rangeChart(total, money)
        : note("The book has no range where a segment failed, or where the segments differ in basis.")));
}

function segmentsPage(line, search) {
  const money = bookMoney();
  const words = search.toLowerCase().split(/\s+/);
  const found = book.segments.filter((each) => (!known(line) || each.line === line)
    && words.every((word) => `${each.line}/${each.segment}`.toLowerCase().includes(word)));
  found.sort((a, b) => b.failed - a.failed || (b.unpaid ?? b.ibnr) - (a.unpaid ?? a.ibnr));
  const flag = (each) => (each.failed ? element("span", { class: "failed" }, "Failed") : each.rank);
  return [
    element("header", {}, element("h1", {}, line ?? "Segments")),
    section("segments", `${count(found.length, "segment")}, largest reserve first`, money.caption,
      found.length ? table([
        ["Segment", placeLink, "text place"],
        ["Review rank", flag],
        ...amounts(money.amount, { Indicated: "indicated_ultimate", "Selected ultimate": "ultimate", IBNR: "ibnr", Unpaid: "unpaid" }),
        ["Revision", (each) => money.change(revisionOf(movementOf(each)))],
      ], found, { most: 50 }) : note("No segment of this run matches.")),
  ];
}
