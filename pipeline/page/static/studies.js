// Opens a study, keeps it as a variant, and saves it.
import { byId, element, fill } from "./dom.js";
import { act, get, notify, onState, state } from "./server.js";

const GROUPS = { studies: "Study files", results: "Stored results", cases: "Built-in cases" };
const source = byId("source");
let shownSource = null;
let shownVariants = null;

async function listSources() {
  const offered = await get("sources").catch((error) => notify(error.message));
  if (!offered) return;
  const option = (value, label = value) => element("option", { value }, label);
  const isListed = Object.values(offered).flat().includes(state.source);
  fill(source, !isListed && option(state.source, state.title),
    Object.entries(GROUPS).map(([kind, label]) => offered[kind].length > 0 && element("optgroup", { label }, offered[kind].map((name) => option(name)))));
  source.value = state.source;
  byId("open").hidden = true;
}

function listVariants(variants) {
  const left = new Set([...byId("variants").querySelectorAll("input:not(:checked)")].map((box) => box.name));
  const rows = variants.map(({ file, name, about }) =>
    element("div", { class: "variant" },
      element("label", {}, element("input", { type: "checkbox", name: file, value: name, checked: !left.has(file) }), element("b", {}, name)),
      element("span", { class: "note" }, about),
      element("button", { type: "button", "aria-label": `Open ${name}`, onclick: () => act("open", { name: file }) }, "Open"),
      element("button", { type: "button", "aria-label": `Remove ${name}`, onclick: () => act("forget", { file }) }, "Remove")));
  fill(byId("variants"), rows.length ? rows : element("p", { class: "note" }, "Keep two or more variants to compare them."));
}

// Opening starts a run, so stepping through the list with the arrow keys opens nothing until Enter or Open.
let isStepping = false;
const open = () => act("open", { name: source.value }).then(listSources);
source.addEventListener("keydown", (event) => (isStepping = event.key !== "Enter"));
source.addEventListener("pointerdown", () => (isStepping = false));
source.addEventListener("keyup", (event) => event.key === "Enter" && !byId("open").hidden && open());
source.onchange = () => (isStepping ? (byId("open").hidden = source.value === state.source) : open());
byId("open").onclick = open;

byId("keep").onsubmit = async (event) => {
  event.preventDefault();
  if (await act("keep", { name: event.target.elements.name.value })) event.target.reset();
};
byId("save").onsubmit = async (event) => {
  event.preventDefault();
  const saved = (await act("save", { name: event.target.elements.name.value }))?.saved;
  byId("saved").textContent = saved ? `Saved. Run it with: wearout run ${saved.includes(" ") ? `"${saved}"` : saved}` : "";
  listSources();
};

onState(({ trusted, title, variants }) => {
  if (!trusted) return;
  if (state.source !== shownSource) {
    shownSource = state.source;
    document.title = `${title} – wearout`;
    listSources();
  }
  if (JSON.stringify(variants) !== shownVariants) {
    shownVariants = JSON.stringify(variants);
    listVariants(variants);
  }
});
