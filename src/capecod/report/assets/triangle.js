// A segment's triangle, as amounts or as a heat map of link ratios. Both are tables, so that their
// figures can be read, struck out and copied.

const LEAST_SPREAD = 0.002; // smaller differences between link ratios are not worth a colour

function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The colour of each link ratio of one age, by its distance from their median. */
function shading(ratios) {
  const centre = median(ratios);
  const spread = Math.max(sum(ratios.map((ratio) => Math.abs(ratio - centre))) / ratios.length, LEAST_SPREAD);
  return (ratio) => {
    const depth = 0.55 * Math.min(Math.abs(ratio - centre) / (3 * spread), 1);
    return `background: rgb(${ratio > centre ? "217 119 55" : "58 124 184"} / ${depth.toFixed(2)})`;
  };
}

const triangleCell = (text, style) => element("td", { class: text === UNKNOWN ? "unknown" : null, style }, text);
const triangleRow = (name, cells) => element("tr", {}, element("th", { scope: "row" }, name), cells);

/** Marks the cells into which a large movement came, and says what the mark means. */
function largeCells(movements, money) {
  const setAside = new Map(movements.map((row) => [`${row.origin} ${row.age}`, row.set_aside]));
  return {
    mark(cell, origin, age) {
      const amount = setAside.get(`${origin} ${age}`);
      if (known(amount)) {
        cell.classList.add("large");
        cell.title = [cell.title, `Set aside: ${money.amount(amount)} (${money.unit})`].filter(Boolean).join(". ");
      }
      return cell;
    },
    legend: movements.length > 0 && "A boxed figure includes a large movement, which the fits set aside. ",
  };
}

function triangleTable(headings, rows, footer = []) {
  const kind = headings.length > 12 ? "triangle" : "triangle short";
  return scrolling(element("table", { class: kind, style: `--columns: ${headings.length + 1}` },
    element("thead", {}, triangleRow("Age in months", headings.map((text) => element("th", {}, text)))),
    element("tbody", {}, rows),
    element("tfoot", {}, footer)));
}

function amountsTriangle(origins, large, money) {
  return [
    triangleTable(origins[0].ages, origins.map(({ origin, ages, amounts }) =>
      triangleRow(originName(origin), amounts.map((amount, i) =>
        large.mark(triangleCell(money.amount(amount)), origin, ages[i]))))),
    note(large.legend, `${money.caption}.`),
  ];
}

function heatMap(origins, factors, large) {
  const { ages } = origins[0];
  const starts = ages.slice(0, -1);
  if (!starts.length) return note("There is only one age, so there are no link ratios.");
  const shades = starts.map((_, i) =>
    shading(origins.filter((row) => !row.excluded[i]).map((row) => row.link_ratios[i]).filter(known)));
  const rows = origins.filter((row) => row.ages.length > 1).map(({ origin, link_ratios, excluded }) =>
    triangleRow(originName(origin), link_ratios.slice(0, -1).map((ratio, i) => large.mark(excluded[i]
      ? element("td", { title: "Excluded by judgement" }, element("s", {}, factor(ratio)))
      : triangleCell(factor(ratio), known(ratio) ? shades[i](ratio) : null), origin, ages[i + 1]))));
  const byAge = new Map(factors.map((row) => [row.age, row]));
  const footer = ["own", "benchmark", "credibility", "blended", "selected"].map((name) =>
    triangleRow(inWords(name), starts.map((age) =>
      triangleCell((name === "credibility" ? percent : factor)(byAge.get(age)?.[name])))));
  return [
    triangleTable(starts.map((age, i) => `${age}–${ages[i + 1]}`), rows, factors.length ? footer : []),
    note(
      starts.length > 20 && element("span", { class: "screen" }, "Scroll sideways for later ages. "),
      "Orange is above the median of its column and blue is below. ",
      origins.some((row) => row.excluded.includes(true)) && "Ratios that judgement excludes are struck out. ",
      large.legend,
      origins.some((row) => row.capped) && "The ratios are those of capped losses. ",
      `A link has no ratio (${UNKNOWN}) if a balance is unknown or the first is not positive.`),
  ];
}
