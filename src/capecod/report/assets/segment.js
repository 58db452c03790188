// One segment's page.

async function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const onBasis = (rows, basis) => rows.filter((row) => row.basis === basis);

function segmentPage(segment, tables) {
  const money = moneyOf(segment);
  if (segment.failed) {
    return [
      segmentHeader(segment),
      alarm(`This segment failed at the ${segment.step} step. It has no figures, and is in no total.`,
        paragraph(segment.error)),
      findingsSection(tables.findings.filter((row) => row.severity !== "error")),
    ];
  }
  const bases = [...new Set(column(tables.patterns, "basis"))];
  const movement = movementOf(segment);
  return [
    segmentHeader(segment),
    headlineFigures(segment, movement, money),
    tables.review.length > 0 && section("review", `For review, ranked ${segment.rank} of ${book.review.length}`, "Amounts in full",
      table([
        ["Flag", (row) => flagName(row.code), "text"],
        ...(tables.review.some((row) => row.origin) ? [["Origin", (row) => row.origin && originName(row.origin), "label"]] : []),
        ["Reason", (row) => row.message, "text prose"],
      ], tables.review)),
    tables.judgements.length > 0 && section("judgements", "Judgement", "", table(judgementColumns, tables.judgements)),
    originsSection(segment, tables, money),
    segmentNetSection(tables.net_reserves, money),
    movement && section("movement", "Movement in ultimate since the prior close", money.caption, bridge(movement, money)),
    diagnosticsSection(tables),
    largeSection(tables, money),
    lossRatioSection(tables, bases),
    patternSection(tables.patterns, bases),
    tailSection(tables.tails, money),
    triangleSection(tables, bases, money),
    methodsSection(segment, tables, bases, money),
    segmentRangeSection(tables, money),
    changeSection(["Segment", () => segment.segment, "text"],
      tables.ranges.filter((range) => range.horizon === "one_year_change"), null, money),
    findingsSection(tables.findings),
  ];
}

function segmentHeader(segment) {
  const place = book.segments.findIndex((each) => placeKey(each) === placeKey(segment));
  const step = (words, { line, segment } = {}) =>
    known(line) && element("a", { href: address({ line, segment }) }, words);
  return element("header", {},
    div(
      element("h1", {}, `${segment.line} / ${segment.segment}`),
      paragraph(`At ${longDate(book.run.as_of)}.`,
        segment.computed_in_run !== book.run.run_id && ` Computed in run ${segment.computed_in_run}.`)),
    element("p", { class: "steps" },
      step("← Previous", book.segments[place - 1]), "\u2003", step("Next →", book.segments[place + 1])));
}

function originsSection(segment, { reserves, seasons }, money) {
  const lossRatio = (row) => (row.origins_without_premium ? null : over(row.ultimate, row.premium));
  const judged = reserves.some((row) => row.reason);
  const large = reserves.some((row) => row.large);
  const seasonOf = new Map(seasons.map((row) => [row.origin, row.season]));
  const total = { ...segment, large: sum(column(reserves, "large")) };
  // Newest first, since that is where the reserve is.
  return section("origins", "Reserves by origin", money.caption,
    table([
      ["Origin", (row) => (row.origin ? originName(row.origin) : "All origins"), "label"],
      ...premiumColumns(money),
      ...amounts(money.amount, {
        Paid: "paid", Reported: "reported", Indicated: "indicated_ultimate",
        "Selected ultimate": "ultimate", ...(large && { "Of which large": "large" }), IBNR: "ibnr", Unpaid: "unpaid",
        ...inUse(reserves, { "Of which unearned": "unearned" }),
      }),
      ...(hasPremium ? [[capitalised(RATIO), (row) => ratioText(lossRatio(row))]] : []),
      ...(seasons.length ? [["Season", (row) => row.origin && factor(seasonOf.get(row.origin))]] : []),
      ...(judged ? [["Reason", (row) => row.reason, "text prose"]] : []),
    ], [...reserves].reverse(), { total, most: 12, rowClass: (row) => (row.reason ? "judged" : null) }),
    large && note("Large is the ultimate of the origin’s events, and its large movements to date."),
    segment.unearned > 0 && note(UNEARNED_NOTE),
    book.exposure && note(`Loss cost is the ultimate, in currency units, for each unit of ${PREMIUM}.`),
    seasons.length > 0 && note(`Season is the usual ${RATIO} of the origin’s earned months over that of a whole year.`),
    premiumNote([segment]));
}

function largeSection({ large_movements: cells, large_loads: [spread] }, money) {
  return cells.length > 0 && section("large", "Large movements", money.caption,
    table([
      ["Origin", (row) => originName(row.origin), "label"],
      ["Basis", (row) => inWords(row.basis), "label"],
      ["Age in months", (row) => `${row.age}`],
      ...amounts(money.amount, { Movement: "movement", "Set aside": "set_aside" }),
    ], cells, { most: 12 }),
    note("What is set aside is measured from the expected movement, so it can exceed the actual one. ",
      "It stays in full on its own origin, and is kept out of the factors, tail and loss ratios. ",
      `In its place they carry its average cost, a load of ${percent(spread?.load)} on the other losses. `,
      "A claim can appear on both bases, so the rows do not add up."));
}

function tailSection(tails, money) {
  const evidence = Object.entries({ "By decay": "by_decay", "By curve": "by_curve", "By case reserves": "by_case" })
    .filter(([, name]) => column(tails, name).some(known));
  return tails.length > 0 && section("tail", "Tail", money.caption,
    table([
      ["Basis", (row) => inWords(row.basis), "label"],
      ["From age", (row) => `${row.age}`],
      ...amounts(factor, { ...Object.fromEntries(evidence), "Selected tail": "tail" }),
      ["Beyond the triangle", (row) => money.amount(row.beyond)],
      ["Share of what is to come", (row) => percent(row.share_beyond)],
    ], tails),
    evidence.length > 0 && note("Each piece of evidence is shown as the tail that it alone would give. ",
      "The decay of the last factors and the curve are the line’s, and the case reserves are the segment’s. ",
      "The selected tail includes any judgement."));
}

const byBasis = (bases, view) => pair(bases.map((basis) => div(subheading(inWords(basis)), view(basis))));

function lossRatioSection({ loss_ratios: lossRatios, seasons, large_movements }, bases) {
  const title = `${capitalised(RATIO)}s`;
  if (!lossRatios.some((row) => known(row.kalman) || known(row.observed))) {
    return hasPremium && section("loss-ratios", title, "", note(`There are none without ${PREMIUM}.`));
  }
  const level = seasons.length ? "At current level in an average season" : "At current level";
  return section("loss-ratios", title, `${level}, and within any large-loss cap`,
    byBasis(bases, (basis) => lossRatioChart(onBasis(lossRatios, basis))),
    note(`The band is 1.645 standard errors either side of the underlying ${RATIO}, so observed ones often fall outside it. `,
      "It takes the development pattern as known, and so is narrower than a true 90% interval. ",
      `Larger points have more used ${PREMIUM}, and a triangle marks one that is off the scale. `,
      large_movements.length > 0 && "Large movements are replaced by their average cost."));
}

function patternSection(patterns, bases) {
  return section("development", "Development", "Share of the ultimate emerged",
    byBasis(bases, (basis) => patternChart(onBasis(patterns, basis))),
    note("The selected pattern blends the segment’s own with its line’s benchmark, and includes any judgement."));
}

function triangleSection(tables, bases, money) {
  const views = new Map(bases.flatMap((basis) => {
    const origins = onBasis(tables.triangles, basis);
    const large = largeCells(onBasis(tables.large_movements, basis), money);
    return [
      [`${inWords(basis)} link ratios`, () => heatMap(origins, onBasis(tables.link_ratios, basis), large)],
      [`${inWords(basis)} to date`, () => amountsTriangle(origins, large, money)],
    ];
  }));
  return section("triangle", "Triangle", "", switched([...views.keys()], (name) => views.get(name)()),
    tables.judgements.some((entry) => entry.kind === "event")
      && note("The triangle includes the judged events, which the factors leave out."));
}

function methodsSection(segment, { estimates, reserves }, bases, money) {
  const order = Object.keys(book.methods);
  estimates.sort((a, b) => order.indexOf(a.method) - order.indexOf(b.method));
  const methods = [...new Set(column(estimates, "method"))].map((method) => ({
    name: methodName(method),
    ...Object.fromEntries(estimates.filter((row) => row.method === method).map((row) => [row.basis, row.ultimate])),
  }));
  const byOrigin = (basis) => table([
    ["Origin", (i) => originName(reserves[i].origin), "label"],
    ["Selected", (i) => money.amount(reserves[i].ultimate)],
    ...onBasis(estimates, basis).map((row) => [methodName(row.method), (i) => money.amount(row.ultimates[i])]),
  ], [...reserves.keys()].reverse());
  return section("methods", "Methods side by side", money.caption,
    pair(
      div(
        table([
          ["Ultimate by", (row) => row.name, "label"],
          ...bases.flatMap((basis) => [
            [inWords(basis), (row) => money.amount(row[basis])],
            ["Over selected", (row) => money.change(less(row[basis], segment.ultimate))],
          ]),
        ], methods),
        note(`The selected ultimate is ${money.amount(segment.ultimate)}. A method has no total unless it has an answer for every origin.`)),
      methodsChart(methods, bases, segment.ultimate, money)),
    element("details", {}, element("summary", {}, "By origin"),
      switched(bases.map(inWords), (name) => byOrigin(name.toLowerCase()))));
}

function segmentRangeSection({ ranges, uncertainty: [errors], provisions }, money) {
  const whole = ranges.find((range) => range.horizon === "ultimate");
  if (!whole) return section("range", "Range", "", note("This segment has no range."));
  const horizons = { ultimate: "To ultimate", one_year: "Next 12 months", last_age: "To the oldest age" };
  return section("range", `Range of what is still to be ${whole.basis}`, money.caption,
    pair(
      div(
        table([["Undiscounted", (range) => horizons[range.horizon], "label"], ...rangeColumns(ranges, money.amount)],
          ranges.filter((range) => range.horizon in horizons)),
        errors && note(
          `The standard error is ${money.amount(errors.standard_error)}: process ${money.amount(errors.process_standard_error)}, `,
          `parameter ${money.amount(errors.parameter_standard_error)} and model ${money.amount(errors.model_standard_error)}.`),
        provisions.length > 0 && [subheading("Provision"), table(provisionColumns(provisions, money), provisions), provisionNote(provisions)]),
      rangeChart(whole, money)));
}

function findingsSection(findings) {
  return findings.length > 0 && section("findings", "Findings", "", table([
    ["Severity", (row) => inWords(row.severity), "label"],
    ["Basis", (row) => inWords(row.basis ?? "both"), "label"],
    ["Finding", (row) => row.message, "text prose"],
  ], findings));
}
