// Draws each chart once its section is unfolded, and the whole report when it is printed.
"use strict";

// The three charts of the first screen are equally high, which must not make a few bars fat.
const LEADING = { height: 290, bargap: 0.5 };
const folds = [...document.querySelectorAll("details")];
const sections = [...document.querySelectorAll("main details")];
const unfold = document.getElementById("unfold");

function draw(chart) {
  const width = chart.clientWidth;
  if (!width) return;
  if (chart.layout) {
    if (chart.layout.width !== width) Plotly.relayout(chart, { width });
    return;
  }
  const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
  layout.width = width;
  if (chart.closest(".leading")) Object.assign(layout, LEADING);
  // On a touch screen, dragging has to scroll the page. The zoom button turns zooming on.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  Plotly.newPlot(chart, data, layout, {
    displaylogo: false,
    showTips: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
    toImageButtonOptions: { filename: chart.parentElement.id, scale: 3 },
  });
}

function drawUnfolded() {
  for (const chart of document.querySelectorAll(".chart")) {
    if (!chart.closest("details:not([open])")) draw(chart);
  }
  unfold.textContent = sections.every((fold) => fold.open) ? "Fold all" : "Unfold all";
}

function setOpen(some, open) {
  for (const fold of some) fold.open = open;
  drawUnfolded();
}

let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint.push(...folds.filter((fold) => !fold.open));
  document.body.classList.add("paper");
  setOpen(folds, true);
});
addEventListener("afterprint", () => {
  document.body.classList.remove("paper");
  setOpen(openedForPrint.splice(0), false);
});
addEventListener("resize", drawUnfolded);
document.addEventListener("toggle", drawUnfolded, true);
unfold.addEventListener("click", () => setOpen(sections, !sections.every((fold) => fold.open)));
unfold.hidden = false;
drawUnfolded();
