// What may distort a segment's triangle, and what the book's reserve is sensitive to.

const DIAGNOSTICS = {
  paid_to_reported: ["Paid to reported", ".0%"],
  closure_rate: ["Claims closed to claims reported", ".0%"],
  average_case_reserve: ["Average case reserve, in full", ",.3~r"],
  average_paid: ["Average paid on closed claims, in full", ",.3~r"],
  frequency: [`Claims for each million of ${PREMIUM}`, ",.3~r", 1e6],
};
const RESIDUALS = { valuation: "Residuals by calendar period", origin: "Residuals by origin", age: "Largest residual by age in months" };
const DISTORTIONS = ["case_adequacy_changed", "settlement_speed_changed", "calendar_effect"];

function diagnosticsSection({ diagnostics, review }) {
  const of = (measure) => diagnostics.filter((row) => row.measure === measure);
  const ratios = Object.keys(DIAGNOSTICS).filter((measure) => of(measure).length);
  const three = (...charts) => element("div", { class: "three" }, charts);
  return diagnostics.length > 0 && section("diagnostics", "Diagnostics", "",
    review.filter((row) => DISTORTIONS.includes(row.code)).map((row) => alarm(`${flagName(row.code)}.`, row.message)),
    three(ratios.map((measure) => div(subheading(DIAGNOSTICS[measure][0]), ratioChart(of(measure), ...DIAGNOSTICS[measure])))),
    ratios.length > 0 && note("Each line follows one age from close to close. A change in handling or in prices moves them all at one date."),
    of("age").length > 0 && [
      three(Object.entries(RESIDUALS).map(([measure, title]) =>
        div(subheading(title), residualChart(of(measure), title, measure === "age")))),
      note("The link ratios’ residuals about their age’s average, in standard errors. Few of the sums by period and origin should leave the band."),
    ]);
}

function ratioChart(series, title, format, unit = 1) {
  const colours = [NAVY, TEAL, RUST, GREY];
  return chart(title, [...series].sort((a, b) => a.series - b.series).map((row, i) =>
    curve(`${row.series}${i ? "" : " months"}`, row.x, row.y.map((y) => y * unit), colours[i], { width: 1.5 })), {
    showlegend: true,
    hovermode: "x unified",
    xaxis: { type: "date", nticks: 5, hoverformat: "%b %Y" },
    yaxis: { tickformat: format, hoverformat: format },
  }, "low");
}

function residualChart(series, title, byAge) {
  return chart(title, series.map((row) => ({
    name: inWords(row.series), x: row.x, y: row.y, mode: "markers",
    marker: row.series === "paid" ? { color: NAVY, size: 6 } : { color: RUST, size: 6, symbol: "diamond" },
  })), {
    showlegend: true,
    hovermode: "x unified",
    shapes: [{ type: "rect", layer: "below", fillcolor: BAND, xref: "paper", x0: 0, x1: 1, y0: -2, y1: 2, line: { width: 0 } }],
    xaxis: { type: byAge ? "linear" : "date", nticks: 5 },
    yaxis: { hoverformat: ".1f" },
  }, "low");
}

function sensitivitySection(money) {
  const rows = book.sensitivities.filter((row) => !known(row.line))
    .sort((a, b) => Math.abs(b.discounted_change ?? b.change) - Math.abs(a.discounted_change ?? a.change));
  const fields = { Undiscounted: "change", ...(column(rows, "discounted_change").some(known) && { Discounted: "discounted_change" }) };
  const shown = rows.filter((row) => row.scenario !== "discount" || fields.Discounted);
  const name = (row) => book.scenarios[row.scenario];
  return shown.length > 0 && section("sensitivities", "Sensitivities of the reserve", partialCaption(money),
    pair(
      div(table([["Change in the reserve with", name, "label"], ...amounts(money.change, fields)], shown),
        note("Each is a whole close, run again with that one change.")),
      chart("The change in the reserve in each scenario", Object.entries(fields).map(([label, field], i) => ({
        type: "bar", orientation: "h", name: label, y: shown.map(name), x: column(shown, field).map(money.scaled),
        marker: { color: i ? "#9db4ca" : NAVY },
      })), { showlegend: true, xaxis: AMOUNT_AXIS, yaxis: { type: "category", autorange: "reversed" } }, "low")));
}
