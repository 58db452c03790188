// The report's heat map of link ratios, made live: exclude links, and select factors and a tail.

const average = { basis: null, weighted: true, last: "", trimmed: false, factors: [] };

function howToAverage() {
  const { basis, weighted, last, trimmed } = average;
  return { basis: basis ?? "paid", weighted, trimmed, last: Number(last) || null };
}

async function fetchAverages() {
  average.factors = await ask("averages", { ...shown.place, ...howToAverage() });
}

function setAverage(changed) {
  Object.assign(average, changed);
  return fetchAverages().then(redrawEditor, (error) => refuse("bar", error.message));
}

/** The last day of the month in which an origin reaches an age. */
function valuationOf(origin, age) {
  const [year, month] = origin.split("-").map(Number);
  return new Date(Date.UTC(year, month - 1 + age, 0)).toISOString().slice(0, 10);
}

/** Take away the exclusions that cover something, or else add one. */
function toggle(exclusion, covers) {
  const { basis } = average;
  const test = (entry) => entry.kind === "exclude" && (entry.basis ?? basis) === basis && covers(entry);
  const { place } = shown;
  return change("edit", () => ({ places: placesOf(test), add: placesOf(test).length ? [] : [{ ...place, kind: "exclude", basis, ...exclusion }] }), "links");
}

function toggleLink(origin, age, until, isDiagonal) {
  const valuation = valuationOf(origin, until);
  if (isDiagonal) return toggle({ valuation }, (entry) => entry.valuation === valuation);
  const isOwn = (entry) => entry.kind === "exclude" && entry.origin === origin && entry.age === age;
  const row = onBasis(shown.tables.triangles, average.basis).find((each) => each.origin === origin);
  if (row.excluded[row.ages.indexOf(age)] && !entryOf(isOwn) && !change.waiting) {
    return refuse("links", "That ratio is excluded with its whole origin, diagonal or line. Remove that entry under Judgement.");
  }
  return toggle({ origin, age }, isOwn);
}

const factorEntry = (kind, age, value) => ({ kind, basis: average.basis, age, value });
const isFactor = (kind, age) => (entry) => entry.kind === kind && entry.basis === average.basis && entry.age === age;

/** A row or a column from a spreadsheet fills the factors from this one on. A blank skips one. */
function pasteFactors(event, key, ages) {
  const text = event.clipboardData.getData("text").replace(/\r?\n$/, "");
  const cells = text.split(/\r?\n|\t/).map((each) => each.trim());
  if (cells.length < 2) return;
  event.preventDefault();
  if (text.includes("\t") && text.includes("\n")) return refuse(key, "Paste one row or one column. Nothing is pasted.");
  const odd = cells.find((cell) => cell && !known(numberIn(cell)));
  if (odd) return refuse(key, `“${odd}” is not a factor. Nothing is pasted.`);
  if (cells.length > ages.length) return refuse(key, `There are ${cells.length} values for ${count(ages.length, "factor")}. Nothing is pasted.`);
  judge(key, cells.flatMap((cell, i) => (cell ? [factorEntry("factor", ages[i], numberIn(cell))] : [])));
}

function linksSection() {
  const { tables } = shown;
  const { basis } = average;
  const origins = onBasis(tables.triangles, basis);
  const large = largeCells(onBasis(tables.large_movements, basis), moneyOf(shown.segment));
  const [scroller, legend] = [heatMap(origins, onBasis(tables.link_ratios, basis), large)].flat();
  const { ages } = origins[0];
  const grid = scroller.querySelector("table");
  if (grid) enliven(grid, origins.filter((row) => row.ages.length > 1), ages);

  const bases = Object.fromEntries([...new Set(column(shown.tables.tails, "basis"))].map((each) => [each, inWords(each)]));
  const [tail] = onBasis(tables.tails, basis);
  const isTail = (entry) => entry.kind === "tail" && entry.basis === basis;
  const tailAge = entryOf(isTail)?.age ?? tail.age;
  return section("links", "Link ratios", "",
    element("p", { class: "controls" },
      choice("basis", "Basis", bases, basis, (chosen) => setAverage({ basis: chosen })),
      choice("weighted", "Average", { true: "Volume-weighted average", false: "Simple average" }, `${average.weighted}`, (chosen) => setAverage({ weighted: chosen === "true" })),
      element("label", {}, "of the last ", element("input", {
        type: "number", min: 1, "data-key": "last", class: "ratio", placeholder: "all", value: average.last,
        change: ({ target }) => setAverage({ last: target.value }),
      })),
      tick("trimmed", "without the high and low", average.trimmed, (trimmed) => setAverage({ trimmed })),
      button("all averages", "Select them all", () => judge("links", () =>
        average.factors.flatMap((value, i) => (known(value) ? [factorEntry("factor", ages[i], Number(value.toFixed(4)))] : [])))),
      element("label", {}, `Tail from age ${tailAge} `, numberField(`tail ${basis}`, "Tail", {
        value: entryOf(isTail)?.value, hint: factor(tail.tail), entry: (value) => factorEntry("tail", tailAge, value), replaces: isTail,
      }))),
    refusal("links"),
    scroller,
    note("Click a ratio or an origin to exclude it, and Shift-click for the whole diagonal. Click an average to select it, ",
      "or type or paste your own. Arrow keys move, and Enter clicks."),
    legend);
}

function enliven(grid, origins, ages) {
  const wrap = (cell, key, label, click, first) =>
    cell.replaceChildren(button(key, [...cell.childNodes], click, { "aria-label": label, tabindex: first ? 0 : -1 }));
  origins.forEach(({ origin, excluded }, i) => {
    const [name, ...cells] = grid.tBodies[0].rows[i].cells;
    wrap(name, `origin ${origin}`, `Exclude origin ${originName(origin)}`, () => toggle({ origin }, (entry) => entry.origin === origin && !entry.age), !i);
    cells.forEach((cell, k) => (cell.textContent !== UNKNOWN || excluded[k]) && wrap(cell, `link ${origin} ${ages[k]}`,
      `${excluded[k] ? "Restore" : "Exclude"} ${cell.textContent}, of ${originName(origin)} from age ${ages[k]}`,
      ({ shiftKey }) => toggleLink(origin, ages[k], ages[k + 1], shiftKey)));
  });
  const starts = ages.slice(0, -1);
  const cellsOf = (content) => starts.map((age, i) => element("td", {}, content(age, i)));
  grid.tFoot.append(
    triangleRow("Average", cellsOf((age, i) => known(average.factors[i]) && button(`average ${age}`, factor(average.factors[i]),
      () => judge(`factor ${average.basis} ${age}`, () => [factorEntry("factor", age, Number(average.factors[i].toFixed(4)))]), { tabindex: i ? -1 : 0 }))),
    triangleRow("Your factor", cellsOf((age, i) => numberField(`factor ${average.basis} ${age}`, `Factor from age ${age}`, {
      value: entryOf(isFactor("factor", age))?.value,
      entry: (value) => factorEntry("factor", age, value),
      replaces: isFactor("factor", age),
      paste: (event) => pasteFactors(event, `factor ${average.basis} ${age}`, starts.slice(i)),
    }))));
  grid.addEventListener("keydown", arrows);
}
