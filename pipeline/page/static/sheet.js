// Shows a result: its figures in large type, its sentences, its table, its charts and its files.
import { discard, draw, frame } from "./charts.js";
import { element, fill } from "./dom.js";

const isText = (cell) => /^[^\d–≈<>∞+-]/.test(cell) && !cell.startsWith("over ");

function table([headings, ...rows]) {
  const kinds = headings.map((_, index) => (index === 0 || rows.some((row) => isText(row[index] ?? "")) ? "text" : "number"));
  const line = (tag, cells) => element("tr", {}, cells.map((cell, index) => element(tag, { class: kinds[index] }, cell)));
  return element("div", { class: "scroll" },
    element("table", {}, element("thead", {}, line("th", headings)), element("tbody", {}, rows.map((row) => line("td", row)))));
}

const listed = (heading, items, open) =>
  items.length > 0 && element("details", { open, class: open && "warnings" },
    element("summary", {}, `${heading} (${items.length})`), element("ul", {}, items.map((item) => element("li", {}, item))));

// A figure that differs from the former sheet's says what it was, so that the effect of a change is plain.
function highlight({ label, value, detail }, former) {
  const before = former?.highlights.find((each) => each.label === label)?.value;
  return element("div", {}, element("dt", {}, label),
    element("dd", {}, element("b", {}, value), ` ${detail} `, before && before !== value && element("small", {}, `was ${before}`)));
}

function files(sheet) {
  const address = (name) => `sheet/${sheet.id}/file/${name}`;
  const report = sheet.files.find((name) => name.endsWith(".html"));
  return element("p", { class: "files" },
    report && element("a", { href: `${address(report)}?show`, target: "_blank", rel: "noreferrer" }, "Open the full report"),
    "Download:", sheet.files.map((name) => element("a", { href: address(name), download: true }, name.split("/").pop())));
}

export async function showSheet(node, sheet, former) {
  // A chart that has not changed, such as the temperatures under another lifetime model, is not drawn again.
  const old = [...node.querySelectorAll("figure")];
  const frames = sheet.figures.map((figure) =>
    old.find((each) => each.querySelector(".chart").content === JSON.stringify(figure)) ?? frame(figure));
  const hasReport = sheet.files.some((name) => name.endsWith(".html"));
  const charts = element("div", { class: "figures" }, frames);
  const chartsFirst = node.parentElement.id === "answer";
  old.filter((each) => !frames.includes(each)).forEach(discard);
  fill(node,
    element("h2", {}, sheet.title),
    hasReport && files(sheet),
    sheet.highlights.length > 0 && element("dl", { class: "highlights" }, sheet.highlights.map((each) => highlight(each, former))),
    sheet.sentences.map((sentence) => element("p", {}, sentence)),
    chartsFirst && charts,
    listed("Warnings", sheet.warnings, true),
    sheet.rows.length > 0 && table(sheet.rows),
    !chartsFirst && charts,
    listed("How the profile was read", sheet.notes, false),
    listed("Assumptions", sheet.assumptions, false),
    !hasReport && files(sheet),
  );
  node.dataset.sheet = sheet.id;
  // The charts follow one by one, so that the numbers show at once and the form stays quick.
  for (const [index, figure] of sheet.figures.entries()) {
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    const query = new URLSearchParams({ name: figure.name });
    if (node.dataset.sheet === sheet.id) draw(frames[index], figure, (kind) => `sheet/${sheet.id}/figure/${kind}?${query}`);
  }
}
