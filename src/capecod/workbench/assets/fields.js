// Fields and buttons that keep their text, their message and the focus when the page is redrawn.

const refusals = new Map(); // by the key of the field
const typed = new Map(); // text that the draft has not taken

const refusal = (key) => refusals.has(key) && element("small", { class: "refusal", role: "alert" }, refusals.get(key));
const button = (key, label, click, more = {}) => element("button", { "data-key": key, click, ...more }, label);

function refuse(key, message) {
  refusals.set(key, message);
  redrawEditor();
}

/** As a spreadsheet shows it: 1,250,000 or 65%. In a ratio, a comma is the decimal mark. */
function numberIn(text, isAmount) {
  const bare = text.replace(/[\s$€£]/g, "").replace("−", "-");
  const plain = isAmount && /^-?\d{1,3}(,\d{3})+(\.\d+)?$/.test(bare) ? bare.replaceAll(",", "")
    : bare.replace(isAmount ? /,(?=\d\d?$)/ : ",", ".");
  const [, digits, percentage] = plain.match(isAmount ? /^(-?\d*\.?\d+)$/ : /^(-?\d*\.?\d+)(%?)$/) ?? [];
  return digits && Number(percentage ? `${digits}e-2` : digits);
}

/** A text field. `commit` gets its text on Enter or on leaving it, if that has changed. */
function field(key, label, value, commit, more = {}) {
  const text = `${value ?? ""}`;
  let sent = refusals.has(key) ? typed.get(key) : text;
  const send = ({ target }) => {
    if (field.isRedrawing || target.value === sent) return;
    sent = target.value;
    commit(target.value.trim());
  };
  const input = element("input", {
    "data-key": key, "aria-label": label, "aria-invalid": refusals.has(key), value: typed.get(key) ?? text, autocomplete: "off",
    input: ({ target }) => typed.set(key, target.value),
    blur: send,
    keydown: (event) => {
      if (event.key === "Enter") send(event);
      if (event.key === "Escape") [typed, refusals].forEach((each) => each.delete(key)), redrawEditor();
    },
    ...more,
  });
  return [input, refusal(key)];
}

/** A field for one number of an entry. Left blank, it takes that entry away. */
function numberField(key, label, { value, hint, isAmount, entry, replaces, part, ...more }) {
  const text = known(value) && isAmount ? numberFormat(0, { maximumFractionDigits: 6 })(value) : value;
  return field(key, label, text, (given) => {
    const number = numberIn(given, isAmount);
    if (given && !known(number)) return refuse(key, `Type a number, such as ${isAmount ? "1,250,000" : "1.05 or 65%"}.`);
    return judge(key, given ? [entry(number)] : [], replaces, part);
  }, { placeholder: hint, inputmode: "decimal", class: isAmount ? "amount" : "ratio", ...more });
}

function choice(key, label, options, chosen, changed) {
  return element("select", { "data-key": key, "aria-label": label, change: ({ target }) => changed(target.value) },
    Object.entries(options).map(([value, name]) => element("option", { value, selected: value === chosen ? "" : null }, name)));
}

const tick = (key, label, isOn, changed) => element("label", {},
  element("input", { type: "checkbox", "data-key": key, checked: isOn ? "" : null, change: ({ target }) => changed(target.checked) }), ` ${label}`);

/** Keep a triangle's cells that have not changed, since laying them all out again is slow. */
function patch(old, part) {
  if (old.matches?.(".triangle tbody :is(td, th)") && old.isEqualNode(part)) return;
  const isFrame = old.matches?.("#links, #links :is(div, table, tbody, tbody tr)");
  const isAlike = isFrame && old.childNodes.length === part.childNodes.length && old.cloneNode().isEqualNode(part.cloneNode());
  if (!isAlike) return old.replaceWith(part);
  const children = [...part.childNodes];
  [...old.childNodes].forEach((child, i) => patch(child, children[i]));
}

/** Put new parts in the place of those with their ids. */
function replaceParts(parts) {
  const { dataset, selectionStart, selectionEnd } = document.activeElement;
  field.isRedrawing = true;
  const olds = parts.flat(Infinity).filter((each) => each?.id).map((part) => [part, document.getElementById(part.id)]);
  // All are read before any is replaced, since each reading after a change lays the page out again.
  const scrolled = olds.flatMap(([part, old]) => [...old?.querySelectorAll(".scroll") ?? []]
    .map((each, i) => [part.querySelectorAll(".scroll")[i], each.scrollLeft, each.scrollTop]));
  for (const [part, old] of olds) if (old) patch(old, part);
  for (const [scroller, left, top] of scrolled) if (left || top) scroller?.scrollTo(left, top);
  const focused = dataset.key && document.querySelector(`[data-key="${CSS.escape(dataset.key)}"]`);
  focused?.focus?.({ preventScroll: true });
  if (focused?.type === "text") focused.setSelectionRange(selectionStart, selectionEnd);
  field.isRedrawing = false;
}

/** Arrow keys move among a table's buttons and fields. */
function arrows(event) {
  const [down, across] = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key] ?? [];
  const cell = event.target.closest("td, th");
  if (!known(down) || !cell || event.target.matches(across ? "input, select" : "select")) return;
  const { rows } = cell.closest("table");
  for (let [i, j] = [cell.parentNode.rowIndex + down, cell.cellIndex + across]; rows[i] && j >= 0 && j < rows[0].cells.length; [i, j] = [i + down, j + across]) {
    const next = rows[i].cells[j]?.querySelector("button, input, select");
    if (next) return event.preventDefault(), next.focus();
  }
}
