// Building blocks of the page. Strings go in as text nodes, so a user's text is never markup.

function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (known(value)) made.setAttribute(name, value);
  }
  made.append(...children.flat(Infinity).filter((child) => known(child) && child !== false));
  return made;
}

const div = (...children) => element("div", {}, children);
const paragraph = (...children) => element("p", {}, children);
const note = (...children) => element("p", { class: "note" }, children);
const small = (...children) => element("small", {}, children);
const subheading = (text) => element("h3", {}, text);
const pair = (...children) => element("div", { class: "pair" }, children);
const scrolling = (wide) => element("div", { class: "scroll", tabindex: 0 }, wide);

const alarm = (headline, ...children) =>
  element("div", { class: "alarm", role: "alert" }, element("strong", {}, headline), " ", children);

function section(id, title, caption, ...children) {
  const heading = element("div", { class: "heading" },
    element("h2", {}, title), element("span", { class: "unit" }, caption));
  return element("section", { id }, heading, children);
}

/** The few figures at the top of a page, each as [name, value, remark]. */
function figures(...each) {
  return element("dl", { class: "figures" }, each.map(([name, value, remark]) =>
    div(element("dt", {}, name), element("dd", {}, element("b", {}, value), small(remark)))));
}

const address = (place) => `#${new URLSearchParams(place)}`;

/** A link to a segment, or to a line's list of them. */
function placeLink({ line, segment }) {
  if (!known(line)) return "The book";
  if (!known(segment)) return element("a", { href: address({ line }) }, line);
  return element("a", { href: address({ line, segment }) }, `${line} / ${segment}`);
}

/** Columns are [heading, cell of a row, class]. Rows beyond `most` wait for a click. */
function table(columns, rows, { total, most = Infinity, rowClass } = {}) {
  const tr = (row) => element("tr", { class: rowClass?.(row) }, columns.map(([, cell, kind]) => {
    const content = cell(row);
    return element("td", { class: content === UNKNOWN ? "unknown" : kind }, content);
  }));
  const headings = columns.map(([name, , kind]) => element("th", { class: kind }, name));
  const body = element("tbody", {}, rows.slice(0, most).map(tr));
  const showAll = ({ target }) => {
    for (const row of rows.slice(most)) body.append(tr(row));
    target.remove();
  };
  return div(
    scrolling(element("table", {},
      element("thead", {}, element("tr", {}, headings)),
      body,
      total && element("tfoot", {}, tr(total)))),
    rows.length > most && element("button", { class: "more", click: showAll },
      `${most} of ${rows.length} are shown. Show all`));
}

/** Columns of amounts, from { heading: name of the field }. */
const amounts = (format, fields) =>
  Object.entries(fields).map(([heading, name]) => [heading, (row) => format(row[name])]);

/** Buttons that choose between views, of which `view` builds the chosen one. */
function switched(choices, view) {
  const shown = div();
  const buttons = choices.map((choice) =>
    element("button", { click: () => choose(choice) }, choice));
  function choose(choice) {
    buttons.forEach((button, i) => button.setAttribute("aria-pressed", choices[i] === choice));
    shown.replaceChildren(div(view(choice)));
  }
  choose(choices[0]);
  return [paragraph(element("span", { class: "switch" }, buttons)), shown];
}
