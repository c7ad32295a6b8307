// The series over time. Each zoom asks the server for that span, so the detail grows down to single samples.
import { discard, draw, frame } from "./charts.js";
import { byId, element, fill, recall, remember } from "./dom.js";
import { get, isCurrent, notify, onState, state } from "./server.js";

const series = byId("series");
// The view stays as it is when the study changes, so that a change can be watched on one day.
let view = recall("view") ?? { span: [], profile: "", plots: [] };
let wanted = null;
let requests = 0;

const address = (sheet, ending, more) => `sheet/${sheet}/closer${ending}?${new URLSearchParams([
  ["profile", view.profile], ...view.span.map((each) => ["span", each]), ...more])}`;
const mark = () => series.classList.toggle("outdated", !isCurrent("answer") || series.dataset.sheet !== state.jobs.answer.sheet);
export const asNumber = (end) => (typeof end === "number" ? end : Date.parse(`${end.replace(" ", "T").padEnd(16, "T00:00".slice(Math.max(end.length - 10, 0)))}Z`));

// Finds the shares of the drawn axis between which the user has dragged, and zooms to them.
function dragged(chart, change) {
  if (!("xaxis.range[0]" in change)) return;
  const [begin, end] = chart.drawnRange;
  chart.content = null; // The drag has moved the axis, so the chart must be drawn again in any case.
  load(["xaxis.range[0]", "xaxis.range[1]"].map((name) => (asNumber(change[name]) - begin) / (end - begin)));
}

async function drawAll(sheet, figures) {
  const kept = new Map([...series.children].map((node) => [node.dataset.name, node]));
  const frames = figures.map((figure) => kept.get(figure.name) ?? frame(figure));
  for (const node of kept.values()) if (!frames.includes(node)) discard(node);
  fill(series, frames);
  await Promise.all(figures.map(async (figure, index) => {
    const range = figure.layout.xaxis.range?.map(asNumber);
    figure.layout.yaxis.fixedrange = true;
    const links = (kind) => address(sheet, `/${kind}`, [["name", figure.name]]);
    const chart = await draw(frames[index], figure, links, { doubleClick: false });
    if (!chart.drawnRange) chart.on("plotly_relayout", (change) => dragged(chart, change));
    chart.drawnRange = range;
  }));
}

function showChoices({ profiles, profile, offered, figures }) {
  const drawn = figures.map((figure) => figure.name);
  const onchange = () => {
    view.plots = [...byId("plots").querySelectorAll(":checked")].map((box) => box.value);
    load();
  };
  fill(byId("plots"), offered.map((name) =>
    element("label", {}, element("input", { type: "checkbox", id: `plot-${name}`, value: name, checked: drawn.includes(name), onchange }), name)));
  byId("profile").hidden = profiles.length < 2;
  fill(byId("profile"), profiles.map((value) => element("option", { value, selected: value === profile }, value)));
}

async function load(zoom = []) {
  const [sheet, request] = [wanted, ++requests];
  if (!sheet) return;
  try {
    const found = await get(address(sheet, "", [...zoom.map((each) => ["zoom", each]), ...view.plots.map((name) => ["plot", name])]));
    if (request !== requests) return;
    view.span = found.is_whole ? [] : found.span;
    remember("view", view);
    showChoices(found);
    Object.assign(byId("samples"), { href: address(sheet, "/csv", []), hidden: !found.has_table });
    await drawAll(sheet, found.figures);
    byId("span").textContent = found.words;
    series.dataset.sheet = sheet;
    mark();
  } catch (error) {
    if (request === requests) notify(error.message);
  }
}

function goTo(changes, zoom = []) {
  view = { ...view, ...changes };
  load(zoom);
}

export const showSpan = (profile, span) => goTo({ profile, span });
export const showShares = (profile, shares) => goTo({ profile, span: [] }, shares);

for (const button of document.querySelectorAll("[data-zoom]")) button.onclick = () => load(button.dataset.zoom.split(" "));
byId("whole").onclick = () => goTo({ span: [] });
byId("profile").onchange = (event) => goTo({ span: [], profile: event.target.value });
onState(({ jobs, source }) => {
  mark();
  if (byId("closer").hidden || !jobs.answer?.sheet || jobs.answer.sheet === wanted) return;
  wanted = jobs.answer.sheet;
  goTo(view.source === source ? {} : { source, span: [], profile: "", plots: [] });
});
