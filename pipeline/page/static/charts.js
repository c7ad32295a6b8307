// Draws the charts that the server describes, each with links that save it for a paper.
import { element } from "./dom.js";

const OPTIONS = { displayModeBar: false, showTips: false, doubleClick: "reset" };
const resized = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.clientWidth && target.layout && target.layout.width !== target.clientWidth) Plotly.relayout(target, { width: target.clientWidth });
  }
});

export function frame(figure) {
  return element("figure", { class: figure.wide ? "wide" : "half", "data-name": figure.name },
    element("div", { class: "title" }, element("span", {}, figure.title), element("span", { class: "saves" })),
    element("div", { class: "chart", role: "img", "aria-label": figure.title }),
    figure.caption && element("figcaption", {}, figure.caption),
  );
}

// Draws a figure in its frame, which must be on the page, unless the frame shows just that already.
// `address` gives the link to a picture of a kind.
export async function draw(node, figure, address, options = {}) {
  const [chart, content] = [node.querySelector(".chart"), JSON.stringify(figure)];
  node.querySelector(".saves").replaceChildren(...["png", "svg", "pdf"].map((kind) =>
    element("a", { href: address(kind), download: true, "aria-label": `${figure.title} as ${kind.toUpperCase()}` }, kind.toUpperCase())));
  if (chart.content === content && chart.layout) return chart;
  chart.content = content;
  resized.observe(chart);
  return Plotly.react(chart, figure.data, { ...figure.layout, width: chart.clientWidth }, { ...OPTIONS, ...options });
}

export function discard(node) {
  for (const chart of node.querySelectorAll(".chart")) {
    resized.unobserve(chart);
    Plotly.purge(chart);
  }
}
