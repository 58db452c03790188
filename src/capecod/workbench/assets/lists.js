// The lists: the draft's entries, the review rows to work through, and last close's judgement.

let marks = book.marks;
let offers = [];

const REPOOL = "Its full effect needs a refit of the book (--repool).";

function entriesSection() {
  const isHere = (entry) => !shown || (entry.line === shown.place.line && (entry.segment ?? shown.place.segment) === shown.place.segment);
  const rows = draft.entries.map((entry, at) => ({ ...entry, at })).filter(isHere).sort((a, b) => b.is_new - a.is_new);
  const removed = draft.removed.filter(isHere).map((entry) => ({ ...entry, is_removed: true }));
  // Found again by what it says, since its place may have moved by the time that it is asked for.
  const nameOf = (entry) => `${placeKey(entry)} ${judgementInWords(entry)}`;
  const at = (...entries) => [...draft.entries.keys()].filter((i) => entries.some((entry) => nameOf(entry) === nameOf(draft.entries[i])));
  const explain = (key, entries, given) => change("explain", () => ({ places: at(...entries), ...given }), key);
  const lacking = rows.filter((row) => row.is_new && !row.reason);
  return section("entries", "Judgement", "",
    rows.length + removed.length ? table([
      ...(shown ? [] : [["Segment", placeLink, "text place"]]),
      ["Judgement", (row) => [
        row.is_removed ? element("s", {}, judgementInWords(row)) : judgementInWords(row),
        row.line_wide && small("Every segment of the line"),
        row.needs_repool && (row.is_new || row.is_removed) && element("small", { class: "repool" }, REPOOL),
      ], "text prose"],
      ["Reason", (row) => (row.is_new
        ? field(`reason ${nameOf(row)}`, "Reason", row.reason, (reason) => explain(`reason ${nameOf(row)}`, [row], { reason }), { class: "reason", placeholder: "Why? Needed before saving" })
        : [row.reason, small(row.author)]), "text prose"],
      ["Holds for", (row) => (row.is_new && row.kind !== "event"
        ? tick(`standing ${nameOf(row)}`, "Later closes too", row.is_standing, (isOn) => explain("entries", [row], { is_standing: isOn }))
        : !row.is_removed && (row.is_standing ? "Every close" : "This close")), "label"],
      ["", (row) => !row.is_removed && button(`remove ${nameOf(row)}`, "Remove", () => change("edit", () => ({ places: at(row) }), "entries"))],
    ], [...rows, ...removed], { rowClass: (row) => (row.is_new || row.is_removed ? "judged" : null) }) : note("There is none yet."),
    lacking.length > 1 && paragraph(field("reasons", "One reason for all", "", (reason) => explain("reasons", lacking, { reason }),
      { class: "reason", placeholder: `One reason for the ${lacking.length} that have none` })),
    refusal("entries"));
}

async function setMark(at, seen, reason) {
  try {
    marks = await ask("mark", { places: [at], seen, reason });
    typed.delete(`note ${at}`);
    redrawEditor();
    return true;
  } catch (error) {
    return refuse("bar", error.message);
  }
}

/** Go to the first unseen row after this one. Those about a line or the book are on the list's page. */
function nextUnseen(after = -1) {
  const unseen = [...marks.keys()].filter((i) => !marks[i].seen_by);
  const at = unseen.find((i) => i > after) ?? unseen[0];
  const { line, segment } = marks[at] ?? {};
  const target = known(segment) ? address({ line, segment }) : "#to-do";
  nextUnseen.focus = `note ${at}`;
  if (location.hash === target) focusNext();
  else location.hash = target;
}

function focusNext() {
  document.querySelector(`[data-key="${nextUnseen.focus}"]`)?.focus();
  nextUnseen.focus = null;
}

function marksSection() {
  const rows = marks.map((row, at) => ({ ...row, at })).filter((row) => !shown || placeKey(row) === placeKey(shown.place));
  const see = async ({ at }) => await setMark(at, true, typed.get(`note ${at}`) ?? "") && nextUnseen(at);
  const noteField = (row) => element("input", {
    "data-key": `note ${row.at}`, class: "reason", "aria-label": "Note", placeholder: "Note", value: typed.get(`note ${row.at}`),
    input: ({ target }) => typed.set(`note ${row.at}`, target.value),
    keydown: ({ key }) => key === "Enter" && see(row),
  });
  return (rows.length > 0 || !shown) && section("marks", "For review", "As published. Amounts in full",
    rows.length ? table([
      ...(shown ? [] : [["Segment", placeLink, "text place"]]),
      ["Flag", (row) => flagName(row.code), "text"],
      ["Reason", (row) => row.message, "text prose"],
      ["Note", (row) => (row.seen_by ? [row.note, small(`Seen by ${row.seen_by}`)] : noteField(row)), "text prose"],
      ["", (row) => (row.seen_by ? button(`seen ${row.at}`, "Mark unseen", () => setMark(row.at, false)) : button(`seen ${row.at}`, "Seen, next", () => see(row)))],
    ], rows, { rowClass: (row) => (row.seen_by ? "seen" : null) }) : note("Nothing is flagged."));
}

function offersSection() {
  const money = bookMoney();
  const renew = async (offer) => {
    if (await change("edit", () => ({ add: [offer.renewal] }), "offers")) offers = await ask("expired");
    redrawEditor();
  };
  return section("offers", "Judgement that has expired", money.caption,
    offers.length ? table([
      ["Segment", placeLink, "text place"],
      ...judgementColumns,
      ["Would change the ultimate by", (offer) => (offer.problem ? element("small", { class: "refusal" }, offer.problem) : money.change(offer.effect))],
      ["", (offer) => !offer.problem && button(`renew ${offers.indexOf(offer)}`, "Renew", () => renew(offer))],
    ], offers) : note("There is none to renew."),
    offers.some((offer) => offer.kind === "event") && note("An event’s amounts to date are those of the prior close. Enter it afresh if they have moved."),
    refusal("offers"));
}
