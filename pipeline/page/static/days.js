// The damage day by day, above the series. Choosing a day shows what caused its damage.
import { discard, draw, frame } from "./charts.js";
import { asNumber, showShares, showSpan } from "./closer.js";
import { byId, element, fill } from "./dom.js";

// The chart is a staircase with two points for each day, so the day reaches to the farther neighbour of a point.
function dayAt({ data, pointIndex }) {
  const [before, here, after] = [-1, 0, 1].map((step) => asNumber(data.x[pointIndex + step] ?? data.x[pointIndex]));
  return here - before > after - here ? [before, here] : [here, after];
}

async function showDays({ id, days, figures: [figure] }) {
  const node = byId("days");
  const framed = figure && frame(figure);
  discard(node);
  fill(node, framed, days.worst.map(({ part, spans }) => element("div", { class: "controls" }, `Worst for ${part}:`,
    spans.map(({ label, span }) => element("button", { onclick: () => showSpan(days.profile, span) }, label)))));
  if (!figure) return;
  const [begin, end] = figure.layout.xaxis.range.map(asNumber);
  figure.layout.height = 175;
  figure.layout.hovermode = "x";
  figure.layout.xaxis.fixedrange = figure.layout.yaxis.fixedrange = true;
  const chart = await draw(framed, figure, (kind) => `sheet/${id}/figure/${kind}?${new URLSearchParams({ name: figure.name })}`);
  chart.on("plotly_click", ({ points }) => showShares(days.profile, dayAt(points[0]).map((x) => (x - begin) / (end - begin))));
}

byId("when").addEventListener("sheet", (event) => showDays(event.detail));
