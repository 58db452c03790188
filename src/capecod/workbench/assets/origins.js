// Judgement by origin, and events.

let allOrigins = false;
const FIRST_ORIGINS = 12;

function judgedOriginsSection() {
  const { tables, prior, method } = shown;
  const money = moneyOf(shown.segment);
  const bases = column(tables.tails, "basis");
  const aPriori = new Map(tables.loss_ratios.map((row) => [row.origin, row.a_priori]));
  const input = (kind, name, label, more = () => ({})) => [label, ({ origin }) => {
    const isIt = (entry) => entry.kind === kind && entry.origin === origin && !entry.basis && known(entry[name]);
    return numberField(`${kind} ${name} ${origin}`, `${label} of ${originName(origin)}`,
      { value: entryOf(isIt)?.[name], entry: (value) => ({ kind, origin, [name]: value }), replaces: isIt, part: kind === "weights" ? name : null, ...more(origin) });
  }];
  const rows = [...tables.reserves].reverse();
  const made = section("by-origin", "Judgement by origin", `${money.caption}. Type amounts in full`,
    table([
      ["Origin", (row) => originName(row.origin), "label"],
      ["Prior close", (row) => money.amount(prior[row.origin])],
      ...amounts(money.amount, { Indicated: "indicated_ultimate", "Selected ultimate": "ultimate", Unpaid: "unpaid" }),
      ...(hasPremium ? [input("a_priori", "value", "A priori", (origin) => ({ hint: ratioText(aPriori.get(origin)) }))] : []),
      ...(bases.length > 1 ? [input("weights", "paid_weight", "Weight on paid")] : []),
      [`Weight beside ${methodName(method)}`, ({ origin }) => methodFields(origin)],
      ...(tables.net_reserves.length ? [input("cession", "value", "Cession")] : []),
      input("ultimate", "value", "Your ultimate", () => ({ isAmount: true })),
    ], allOrigins ? rows : rows.slice(0, FIRST_ORIGINS), { rowClass: (row) => (row.reason ? "judged" : null) }),
    !allOrigins && rows.length > FIRST_ORIGINS && button("all origins", `${FIRST_ORIGINS} of ${rows.length} are shown. Show all`,
      () => { allOrigins = true; redrawEditor(); }, { class: "more" }),
    eventForm(rows, bases));
  made.querySelector("table").addEventListener("keydown", arrows);
  return made;
}

/** A second method and its weight. The segment's own method takes the rest. */
function methodFields(origin) {
  const isIt = (entry) => entry.kind === "weights" && entry.origin === origin && !entry.basis && known(entry.methods);
  const others = Object.entries(JSON.parse(entryOf(isIt)?.methods ?? "{}")).filter(([name]) => name !== shown.method);
  if (others.length > 1) return judgementInWords(entryOf(isIt));
  const [[chosen, weight] = ["", null]] = others;
  const entry = (name, share) => ({
    kind: "weights", origin, methods: { [name]: share, ...(share < 1 && { [shown.method]: Number((1 - share).toFixed(12)) }) },
  });
  const names = new Set(column(shown.tables.estimates, "method"));
  const options = Object.entries(book.methods).filter(([name]) => names.has(name) && name !== shown.method);
  const key = `weight ${origin}`;
  return [
    choice(`method ${origin}`, `Second method of ${originName(origin)}`, { "": "", ...Object.fromEntries(options) }, chosen,
      (name) => judge(key, name ? [entry(name, weight ?? 0.5)] : [], isIt, "methods")),
    chosen ? numberField(key, `Its weight for ${originName(origin)}`, { value: weight, entry: (share) => entry(chosen, share), replaces: isIt, part: "methods" }) : refusal(key),
  ];
}

function eventForm(rows, bases) {
  const names = [...bases, "ultimate"];
  const text = (name) => typed.get(`event ${name}`) ?? "";
  const add = async () => {
    const numbers = names.map((name) => [name, numberIn(text(name), true)]);
    const [odd] = numbers.find(([, number]) => !known(number)) ?? [];
    if (odd) return refuse("event", `Give the event’s ${odd} amount as a number, even if it is 0.`);
    if (await judge("event", [{ kind: "event", origin: text("origin") || rows[0].origin, ...Object.fromEntries(numbers) }])) {
      for (const name of names) typed.delete(`event ${name}`);
      redrawEditor();
    }
  };
  return [
    element("p", { class: "controls" }, "An event in",
      choice("event origin", "Origin of the event", Object.fromEntries(rows.map(({ origin }) => [origin, originName(origin)])), text("origin"),
        (origin) => typed.set("event origin", origin)),
      names.map((name) => element("label", {}, `${name} `, field(`event ${name}`, `Event’s ${name}`, "", () => {}, { class: "amount" }))),
      button("event", "Add the event", add)),
    refusal("event"),
  ];
}
