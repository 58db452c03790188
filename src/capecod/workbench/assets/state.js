// The draft as the server last gave it, and the one way to ask the server for anything.

let draft = book.draft;
let shown = null; // the segment on the screen: its place, its tables and its totals
let queue = Promise.resolve();

async function ask(action, body = {}) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`/${action}${location.search}`, options).catch(() => {
    throw new Error("The workbench has ended. Start it again: your draft is kept.");
  });
  const answer = await response.json().catch(() => ({ error: "The workbench could not do that. See its terminal." }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** Change the draft, after any change that is under way. A refusal is shown beside the field `key`.
 * `request` is called only then, since the entries' places move with each change. */
function change(action, request = () => ({}), key = "bar") {
  document.body.dataset.busy = ++change.waiting;
  queue = queue.then(async () => {
    const [place, how] = [shown?.place, howToAverage()];
    try {
      const answer = await ask(action, { version: draft.version, ...place, ...how, ...request() });
      draft = answer.draft;
      refusals.delete(key);
      refusals.delete("bar");
      typed.delete(key);
      if (answer.page && place === shown?.place) {
        Object.assign(shown.tables, answer.page.tables);
        if (JSON.stringify(how) === JSON.stringify(howToAverage())) average.factors = answer.averages;
      }
      return true;
    } catch (error) {
      refusals.set(key, error.message);
      draft = await ask("state").catch(() => draft);
      return false;
    } finally {
      redrawEditor();
      document.body.dataset.busy = --change.waiting;
      redrawRestSoon();
    }
  });
  return queue;
}
change.waiting = 0;

/** The places of the shown segment's entries that pass a test. The line's own are left to the lists. */
const placesOf = (test) => [...draft.entries.keys()].filter((i) => placeKey(draft.entries[i]) === placeKey(shown.place) && test(draft.entries[i]));
const entryOf = (test) => draft.entries[placesOf(test)[0]];

/** `entries` may be a function, if they rest on figures that a change under way will move. */
async function judge(key, entries, replaced = () => false, part = null) {
  const { place } = shown;
  const ultimates = () => JSON.stringify(column(shown?.tables.reserves ?? [], "ultimate"));
  let [add, before] = [];
  const isTaken = await change("edit", () => {
    [add, before] = [(entries.call ? entries() : entries).map((entry) => ({ ...place, ...entry })), ultimates()];
    return { add, places: placesOf(replaced), part };
  }, key);
  if (isTaken && add.some((entry) => entry.kind !== "cession") && before === ultimates()) {
    refuse(key, "It is entered, but moves no ultimate. Another entry may outrank it, or its basis may have no weight.");
  }
  return isTaken;
}
