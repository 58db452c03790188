// The charts. Plotly reads tags in its labels, so no name or reason of a user's is ever given to it.

const [NAVY, RUST, TEAL, GREY, BAND] = ["#1f4468", "#b8612c", "#3b8c88", "#8592a0", "#1f446822"];
const BAND_ERRORS = 1.645; // standard errors on each side of a 90% band
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "#44515e" };

// Plotly is large and comes last in the file, so that the tables can be read while it loads.
const plotlyLoaded = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
const waiting = [];

/** A place for a chart, which `drawCharts` fills once it is on the page and has a width. */
function chart(description, traces, { xaxis, yaxis, ...more } = {}, kind = "") {
  const place = element("div", { class: `chart ${kind}`, role: "img", "aria-label": description });
  const axis = { fixedrange: true, automargin: true, zeroline: false, gridcolor: "#e9edf0" };
  const layout = {
    font: FONT,
    margin: { l: 8, r: 12, t: 12, b: 8 },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { bgcolor: "white", bordercolor: GREY, font: FONT, namelength: -1 },
    xaxis: { ...axis, showgrid: false, linecolor: "#c3cbd3", showline: true, ...xaxis },
    yaxis: { ...axis, ticklabelstandoff: 6, ...yaxis },
    ...more,
  };
  waiting.push([place, traces, layout]);
  return place;
}

async function drawCharts() {
  await plotlyLoaded;
  for (const [place, traces, layout] of waiting.splice(0)) {
    if (!place.isConnected) continue;
    await new Promise((resolve) => setTimeout(resolve)); // so that a click or a key need not wait for them all
    await Plotly.newPlot(place, traces, layout, { displayModeBar: false, responsive: true });
  }
}

// A viewBox lets the style sheet scale a chart to the paper.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) svg.removeAttribute("viewBox");
});

const titled = (text) => ({ title: { text, standoff: 8, font: FONT } });
const AMOUNT_AXIS = { tickformat: ",~f", hoverformat: ",.6~r" };

function curve(name, x, y, color, line = {}) {
  const mode = y.filter(known).length > 1 ? "lines" : "markers";
  return { name, x, y, mode, line: { color, width: 2, ...line } };
}

function bridgeChart(movement, money) {
  const steps = Object.values(MOVEMENT_STEPS).map((name) => movement[name]);
  const { prior_ultimate, ultimate } = movement;
  const levels = [prior_ultimate];
  for (const step of steps) levels.push(levels.at(-1) + step);
  const [low, high] = [Math.min(...levels), Math.max(...levels)].map(money.scaled);
  const span = high - low || Math.abs(high) || 1;
  const narrow = innerWidth < 560;
  const revisions = narrow ? ["Experi-<br>ence", "Re-esti-<br>mation", "Judge-<br>ment"]
    : ["Experience", "Re-<br>estimation", "Judgement"];
  const floor = low >= 0 ? Math.max(low - 0.35 * span, 0) : low - 0.35 * span;
  const drawn = chart("From the prior ultimate to this one", [{
    type: "waterfall",
    x: ["Prior<br>ultimate", "New<br>exposure", ...revisions, ...Object.keys(MOVEMENT_STEPS).slice(4), "Ultimate"],
    y: [prior_ultimate, ...steps, ultimate].map(money.scaled),
    measure: ["absolute", ...steps.map(() => "relative"), "absolute"],
    text: [money.amount(prior_ultimate), ...steps.map(money.change), money.amount(ultimate)],
    textposition: "outside",
    constraintext: "none",
    cliponaxis: false,
    hoverinfo: "skip",
    totals: { marker: { color: NAVY } },
    increasing: { marker: { color: RUST } },
    decreasing: { marker: { color: TEAL } },
    connector: { line: { color: GREY, width: 1 } },
  }], {
    xaxis: { tickangle: 0 },
    yaxis: { visible: false, range: [floor, high + 0.15 * span] },
  }, "low");
  return [drawn, floor > 0 && note("The axis does not start at zero.")];
}

function cashFlowChart(flows, money) {
  const x = flows.map(({ year }) => (year > 10 ? "Later" : `${year}`));
  const bars = (name, field, color) =>
    ({ type: "bar", name, x, y: column(flows, field).map(money.scaled), marker: { color } });
  return chart("Expected payments by year", [
    bars("Payments", "payments", NAVY),
    ...(known(flows[0].discounted_payments) ? [bars("Discounted", "discounted_payments", "#9db4ca")] : []),
  ], {
    showlegend: true,
    hovermode: "x unified",
    xaxis: { type: "category", tickangle: 0, ...titled("Year after the close") },
    yaxis: AMOUNT_AXIS,
  }, "low");
}

function rangeChart(range, money) {
  const [x, y] = [range.amounts.map(money.scaled), range.percentiles];
  const at = (percentile) => x[y.indexOf(percentile)];
  const upright = (name, amount, color, line) =>
    ({ ...curve(name, [amount, amount].map(money.scaled), [0, 100], color, line), hoverinfo: "skip" });
  return chart("The probability that an amount is enough", [
    { ...curve("", x, y, NAVY), showlegend: false, hovertemplate: "%{y}% at %{x}<extra></extra>" },
    upright("Selected", range.selected, RUST),
    ...(known(range.mean) ? [upright("Mean", range.mean, TEAL, { dash: "4px,3px" })] : []),
  ], {
    showlegend: true,
    shapes: [{
      name: "5th to 95th percentile", showlegend: true, type: "rect", layer: "below", fillcolor: BAND,
      x0: at(5), x1: at(95), y0: 0, y1: 100, line: { width: 0 },
    }],
    xaxis: { ...AMOUNT_AXIS, nticks: 6, ...titled(`Still to be ${range.basis}, in ${money.unit}`) },
    yaxis: { range: [0, 102], dtick: 25, ticksuffix: "%", ...titled("Chance that it is enough") },
  }, "low");
}

function patternChart(pattern) {
  // The pattern runs on long after it has anything to show.
  const moving = ({ own, benchmark, selected }) =>
    [own, benchmark, selected].some((share) => known(share) && Math.abs(share - 1) > 0.005);
  const shown = pattern.slice(0, Math.max(pattern.findLastIndex(moving) + 3, 5));
  const ages = column(shown, "age");
  return chart("Own, benchmark and selected development", [
    curve("Selected", ages, column(shown, "selected"), NAVY, { width: 2.5 }),
    curve("Own", ages, column(shown, "own"), RUST, { width: 1.5 }),
    curve("Benchmark", ages, column(shown, "benchmark"), GREY, { dash: "4px,3px" }),
  ].filter(({ y }) => y.some(known)), {
    showlegend: true,
    hovermode: "x unified",
    xaxis: { ...titled("Age in months"), tick0: 0, dtick: ages.at(-1) > 24 ? 12 * Math.ceil(ages.at(-1) / 120) : 3 },
    yaxis: { tickformat: ".0%", hoverformat: ".1%", rangemode: "tozero" },
  });
}

function lossRatioChart(ratios) {
  const x = column(ratios, "origin").map(originName);
  const [smoothed, observed, aPriori] = ["kalman", "observed", "a_priori"].map((name) => column(ratios, name));
  const edge = (side) => ratios.map(({ kalman, kalman_variance }) =>
    (known(kalman) && known(kalman_variance) ? kalman + side * BAND_ERRORS * Math.sqrt(kalman_variance) : null));
  // A ratio on next to no used premium can be wild, and would flatten the rest.
  const usual = book.exposure ? Math.max(...smoothed) || Infinity : 0.5;
  const limit = 3 * Math.max(usual, ...smoothed);
  const placed = observed.map((ratio) => (known(ratio) ? Math.max(-limit / 3, Math.min(ratio, limit)) : null));
  const most = Math.max(...column(ratios, "used_premium"));
  const band = { x, mode: "lines", line: { width: 0 }, showlegend: false };
  const smooth = curve("Smoothed", x, smoothed, NAVY, { width: 2.5 });
  if (x.length === 1) smooth.error_y = { array: [less(edge(1)[0], smoothed[0])], color: NAVY };
  return chart(`Observed, Cape Cod and smoothed ${RATIO}s`, [
    { ...band, name: "Band from", y: edge(-1) },
    { ...band, name: "Band to", y: edge(1), fill: "tonexty", fillcolor: BAND },
    smooth,
    {
      name: "Observed", x, y: placed, mode: "markers", text: observed.map(ratioText), hovertemplate: "%{text}",
      marker: {
        color: RUST,
        size: ratios.map(({ used_premium }, i) =>
          (placed[i] === observed[i] ? 5 + 4 * Math.sqrt(Math.max(over(used_premium, most), 0)) : 11)),
        symbol: placed.map((y, i) => (y < observed[i] ? "triangle-up" : y > observed[i] ? "triangle-down" : "circle")),
        line: { width: 0 },
      },
    },
    curve("Cape Cod", x, column(ratios, "cape_cod"), GREY, { dash: "4px,3px" }),
    ...(aPriori.some((ratio, i) => Math.abs(less(ratio, smoothed[i])) > 1e-3 * usual)
      ? [curve("A priori", x, aPriori, TEAL, { width: 1.5, dash: "2px,2px" })] : []),
  ].filter(({ y }) => y.some(known)), {
    showlegend: true,
    hovermode: "x unified",
    xaxis: { type: "category", tickangle: 0, dtick: Math.ceil(x.length / 5), ...titled("Origin") },
    yaxis: book.exposure ? { tickformat: ",.4~r", hoverformat: ",.4r" } : { tickformat: ".1~%", hoverformat: ".1%" },
  });
}

function methodsChart(methods, bases, selected, money) {
  const looks = { paid: { color: NAVY, symbol: "circle" }, reported: { color: RUST, symbol: "diamond" } };
  const x = money.scaled(selected);
  return chart("The ultimate by each method", bases.map((basis) => ({
    name: inWords(basis),
    x: column(methods, basis).map(money.scaled),
    y: column(methods, "name"),
    mode: "markers",
    marker: { ...looks[basis], size: 9, opacity: 0.85 },
  })), {
    showlegend: true,
    hovermode: "y unified",
    shapes: [{
      name: "Selected", showlegend: true, type: "line", layer: "below",
      x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: "#1c2733", width: 1 },
    }],
    xaxis: { ...AMOUNT_AXIS, nticks: 5, ...titled(`Ultimate, in ${money.unit}`) },
    yaxis: { type: "category", dtick: 1, range: [methods.length - 0.5, -0.5] },
  });
}
