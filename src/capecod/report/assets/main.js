// Shows the page that the address names: #line=auto&segment=north, #line=auto, #segments or none.

const main = document.querySelector("main");
const search = document.getElementById("search");
let latestRequest = 0;

async function pageAt(place) {
  const [line, name] = [place.get("line"), place.get("segment")];
  const segment = book.segments.find((each) => each.line === line && each.segment === name);
  if (known(name) && !segment) return alarm(`This run has no segment ${line} / ${name}.`);
  const live = await globalThis.workbenchPage?.(place, segment);
  if (live) return live;
  if (segment) return segmentPage(segment, await unpack(segment.packed));
  return known(line) || place.has("segments") ? segmentsPage(line, search.value) : overviewPage();
}

async function show() {
  const request = ++latestRequest;
  main.setAttribute("aria-busy", true);
  try {
    const page = await pageAt(new URLSearchParams(location.hash.slice(1)));
    if (request !== latestRequest) return;
    for (const old of main.querySelectorAll(".js-plotly-plot")) Plotly.purge(old);
    main.replaceChildren(div(page));
    await drawCharts();
  } catch (error) {
    // The page before must not stay up under this one's address.
    main.replaceChildren(alarm("This page could not be drawn. Try a newer browser.", `${error}`));
    throw error;
  } finally {
    if (request === latestRequest) main.setAttribute("aria-busy", false);
  }
}

addEventListener("hashchange", () => {
  if (location.hash !== "#segments") search.value = "";
  scrollTo(0, 0);
  show();
});
search.addEventListener("input", () => {
  if (location.hash === "#segments") show();
  else location.hash = "segments";
});
document.getElementById("unit").addEventListener("change", show);
addEventListener("beforeprint", () => document.querySelector("#origins .more")?.click());

document.querySelector("footer").append(
  `Run ${book.run.run_id}, published ${moment(book.run.created_at)} by capecod ${book.run.version}`,
  book.run.prior_run_id ? `, and compared with run ${book.run.prior_run_id}. ` : ". ",
  `${UNKNOWN} is unknown, and not zero. Each figure is rounded on its own, so a total may differ from the sum shown.`);
show();
