// The workbench's bar and pages. The editor is redrawn at once, and the report's sections follow.

let progress = null;
let repool = false;

function bar() {
  const money = bookMoney();
  const amount = known(draft.book.draft.unpaid) ? "unpaid" : "ibnr";
  const unseen = marks.filter((row) => !row.seen_by).length;
  const off = (isOff) => ({ disabled: isOff || progress?.is_over === false ? "" : null });
  const { draft: now, published, prior } = draft.book;
  const figure = (name, value, id) => element("span", { class: "figure" }, small(name), element("b", { id }, value));
  return element("div", { id: "bar" },
    element("div", { class: "controls" },
      figure(`Book ${amount === "ibnr" ? "IBNR" : amount}, ${money.unit}`, money.amount(now[amount]), "book-total"),
      figure("Since published", money.change(now.ultimate - published.ultimate), "book-change"),
      figure("Indicated", money.amount(less(now[amount], now.ultimate - now.indicated_ultimate))),
      prior && figure("Prior close", money.amount(prior[amount])),
      element("a", { href: "#to-do" }, `To do: ${unseen} unseen`),
      button("undo", "Undo", () => change("undo"), { title: "Ctrl+Z", ...off(!draft.can_undo) }),
      button("save", "Save", save, { title: "Ctrl+S", ...off(draft.is_saved) }),
      button("publish", "Publish", publish, { class: "main", ...off(!draft.is_saved || !(draft.segments.length || repool)) }),
      tick("repool", "Refit the book", repool, (isOn) => { repool = isOn; redrawEditor(); })),
    refusal("bar"),
    draft.is_behind && paragraph("Someone else has changed the judgement file. ", button("take in", "Take in their changes", () => change("take_in"))),
    progress ? element("p", { id: "progress", role: "status" }, progress.is_over ? progress.lines.join(" ") : `Publishing: ${progress.lines.at(-1) ?? "starting"}`)
      : book.notice && !draft.segments.length && element("p", { id: "notice", role: "status" }, book.notice),
    !shown && draft.segments.length > 0 && note("The pages about the whole book show the published run, without the draft."));
}

function save() {
  document.activeElement.blur(); // so that what is being typed goes first
  return change("save");
}

async function publish() {
  if (await change("publish", () => ({ repool }))) await followPublishing();
}

async function followPublishing() {
  try {
    while ((progress = await ask("progress")) && !progress.is_over) {
      redrawEditor();
      await new Promise((resolve) => setTimeout(resolve, 400));
    }
  } catch (error) {
    progress = { lines: [error.message], is_over: true };
  }
  if (progress?.run_id) location.reload();
  else if (progress) redrawEditor();
}

function standing() {
  const { segment, place, prior_totals: prior } = shown;
  const money = moneyOf(segment);
  const published = book.segments.find((each) => placeKey(each) === placeKey(place));
  const now = draft.segments.find((each) => placeKey(each) === placeKey(place)) ?? published;
  const [name, amount] = known(now.unpaid) ? ["Unpaid", "unpaid"] : ["IBNR", "ibnr"];
  const made = figures(
    [name, money.amount(now[amount]), `${money.unit}, ${money.change(now.ultimate - published.ultimate)} since published`],
    ["Selected ultimate", money.amount(now.ultimate), money.unit],
    ["Indicated ultimate", money.amount(now.indicated_ultimate), "without judgement"],
    ["Prior close’s ultimate", money.amount(prior?.ultimate), prior ? `at ${longDate(book.run.prior_as_of)}` : "it has none"]);
  made.id = "standing";
  return made;
}

function editor() {
  if (shown) return [standing(), marksSection(), linksSection(), judgedOriginsSection(), entriesSection()];
  return location.hash === "#to-do" ? [marksSection(), entriesSection(), offersSection()] : [];
}

// Pressing a button leaves a field, whose change must not replace the button before it is released.
let isPressed = false;
addEventListener("pointerdown", ({ target }) => { isPressed = Boolean(target.closest("button, a, [type=checkbox]")); });
for (const name of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(name, () => setTimeout(() => { isPressed = false; }));

function redrawEditor() {
  if (isPressed) setTimeout(redrawEditor, 50);
  else replaceParts([bar(), editor()]);
}

/** The report's own sections for the shown segment, without those that the editor stands in for. */
function rest() {
  const key = placeKey(shown.place);
  const published = movements.get(key);
  movements.set(key, shown.movement);
  const [header, , ...sections] = segmentPage(shown.segment, shown.tables).flat();
  movements.set(key, published);
  return [header, element("div", { id: "rest" }, sections.filter((each) => !["review", "judgements"].includes(each?.id)))];
}

function redrawRestSoon() {
  clearTimeout(redrawRestSoon.timer);
  document.getElementById("rest")?.setAttribute("aria-busy", true);
  redrawRestSoon.timer = setTimeout(async () => {
    const [place, { version }] = [shown?.place, draft];
    if (!place || change.waiting) return;
    const page = await ask("page", { ...place, whole: true }).catch(() => null);
    if (!page || place !== shown?.place || version !== draft.version) return;
    Object.assign(shown, page);
    await fetchAverages();
    if (change.waiting || place !== shown?.place) return;
    for (const old of document.querySelectorAll("#rest .js-plotly-plot")) Plotly.purge(old);
    replaceParts([rest()[1]]);
    redrawEditor();
    await drawCharts();
  }, 150);
}

/** The page for an address, if it is one of the workbench's. */
async function workbenchPage(place, segment) {
  const asked = location.hash;
  const own = segment && { line: segment.line, segment: segment.segment };
  const page = own && await ask("page", { ...own, whole: true });
  if (asked !== location.hash) return [];
  shown = own && !segment.failed ? { place: own, ...page } : null;
  for (const each of [typed, refusals]) each.clear();
  if (shown) {
    const bases = column(shown.tables.tails, "basis");
    if (!bases.includes(average.basis)) [average.basis] = bases;
    await fetchAverages();
  }
  if (place.has("to-do")) offers = await ask("expired");
  replaceParts([bar()]);
  setTimeout(focusNext);
  if (place.has("to-do")) return [element("header", {}, element("h1", {}, "To do")), editor()];
  if (!shown) return page && segmentPage(segment, page.tables);
  const [header, sections] = rest();
  return [header, editor(), sections];
}

addEventListener("keydown", (event) => {
  const isTyping = typed.has(event.target.dataset?.key);
  const action = { s: save, z: !isTyping && (() => change("undo")) }[event.key.toLowerCase()];
  if ((event.ctrlKey || event.metaKey) && !event.shiftKey && action) event.preventDefault(), action();
});
document.querySelector("nav").after(bar());
followPublishing();
