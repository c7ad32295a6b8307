// The form: the values that matter most, those that were changed, and all others by table or by search.
import { byId, element, fill } from "./dom.js";
import { pick } from "./files.js";
import { act, get, notify, onState, state } from "./server.js";

const MOST_FOUND = 40;
const QUICK_MS = 500;
const unfolded = new Set();
const made = new Map();
let fields = [];
let requests = 0;
let patience = null;
let stamp = null;
let fault = null;

const change = (key, text) => act("change", { typed: { [key]: text } });
const tableOf = (field) => field.key.split(".").slice(0, -1).join(".") || "study";

// A text is sent on Enter, or when its field is left. Until then it is marked, and so is the answer.
function textInput(field, attributes) {
  const input = element("input", { ...attributes, value: field.value, placeholder: field.implied, autocomplete: "off", spellcheck: "false" });
  const mark = () => input.classList.toggle("unsent", input.value !== input.defaultValue);
  const send = () => {
    if (!input.classList.contains("unsent")) return;
    const before = state.stamp;
    input.defaultValue = input.value;
    mark();
    made.delete(field.key);
    change(field.key, input.value).then(() => state.stamp === before && load());
  };
  input.addEventListener("input", mark);
  input.addEventListener("blur", send);
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") send();
    if (event.key !== "Escape") return;
    input.value = input.defaultValue;
    mark();
  });
  return input;
}

function control(field, id) {
  const attributes = { id, "aria-describedby": `about-${field.key}` };
  if (!field.choices.length) return textInput(field, attributes);
  const options = [...new Set(["", ...field.choices, field.value])].map((value) =>
    element("option", { value, selected: value === field.value }, value || (field.value || !field.implied ? "(default)" : `${field.implied} (default)`)),
  );
  return element("select", { ...attributes, onchange: (event) => change(field.key, event.target.value) }, options);
}

// Makes a part of the form anew only if what it shows has changed, and never while it is being typed into.
function reused(name, shows, make) {
  const [before, content] = [made.get(name), JSON.stringify(shows)];
  if (before?.content !== content && !before?.node.querySelector(".unsent")) made.set(name, { content, node: make() });
  return made.get(name).node;
}

const row = (field) => reused(field.key, [field, fault?.key === field.key && fault], () => newRow(field));

function newRow(field) {
  const { key } = field;
  const input = control(field, `field-${key}`);
  const isWrong = fault?.key === key;
  const isLong = field.is_file || Math.max(field.value.length, field.implied.length) > 14;
  input.setAttribute("aria-invalid", isWrong);
  const undo = () => act("change", { undone: [key] }).then(() => byId(input.id)?.focus());
  return element("div", { class: `field${field.changed ? " changed" : ""}${isLong ? " long" : ""}`, "data-file-key": field.is_file && key },
    element("label", { for: input.id }, field.label),
    element("div", { class: "entry" }, input,
      field.is_file
        ? element("button", { id: `pick-${key}`, "aria-label": `Choose a file for ${key}`, onclick: () => pick(key) }, "Choose…")
        : element("span", { class: "unit" }, field.unit)),
    element("div", { class: "about", id: `about-${key}` },
      isWrong && element("p", { class: "wrong" }, fault.message),
      element("code", {}, key), " ",
      field.assumed !== null && element("span", { class: "assumed", title: field.assumed }, "assumed"),
      ` ${field.help} `,
      field.changed && element("button", { class: "plain", id: `undo-${key}`, onclick: undo }, field.before ? `Back to ${field.before}` : "Undo")),
  );
}

function found(words) {
  const has = (text) => words.every((word) => text.toLowerCase().includes(word));
  const hasPhrase = (text) => words.length > 1 && text.toLowerCase().includes(words.join(" "));
  // A match in the name comes first, then the whole phrase in the explanation, then a key that the study has.
  const rank = (field) =>
    4 * has(`${field.key} ${field.label}`) + 2 * hasPhrase(field.help) + Boolean(field.value || field.implied);
  const matches = fields.filter((field) => has(`${field.key} ${field.label} ${field.help} ${field.assumed === null ? "" : "assumed"}`));
  const shown = matches.sort((one, other) => rank(other) - rank(one)).slice(0, MOST_FOUND);
  const count = matches.length > shown.length ? `The first ${shown.length} of ${matches.length}.` : `${matches.length} found.`;
  return [element("p", { class: "note", role: "status" }, count), ...shown.map(row)];
}

function listed() {
  const top = fields.filter((field) => field.first);
  const isOpen = (field) => unfolded.has(tableOf(field));
  const others = fields.filter((field) => !top.includes(field));
  const changed = others.filter((field) => (field.changed || fault?.key === field.key) && !isOpen(field));
  const tables = [...new Set(others.map(tableOf))].map((table) => {
    const open = unfolded.has(table);
    const onclick = () => {
      if (!unfolded.delete(table)) unfolded.add(table);
      draw();
    };
    const heading = () => element("button", { class: "table", id: `table-${table}`, "aria-expanded": String(open), onclick }, table);
    return [reused(`[${table}]`, open, heading), ...others.filter((field) => open && tableOf(field) === table).map(row)];
  });
  return [...changed.map(row), ...top.map(row), element("h2", {}, "All values, by table"), ...tables.flat()];
}

function draw() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  fill(byId("form"), words.length ? found(words) : listed());
}

// The reader's question is answered by a click on one of its choices.
const answers = ({ key, choices }) =>
  element("div", { class: "controls" }, choices.map((choice, index) =>
    element("button", { id: `choice-${index}`, onclick: () => change(key, choice) }, choice)));

function showFault() {
  const field = fields.find((each) => each.key === fault?.key);
  const goThere = () => {
    byId("search").value = "";
    draw();
    byId(`field-${field.key}`).focus();
  };
  byId("fault").hidden = !fault;
  fill(byId("fault"), fault && [fault.message, " ", field && element("button", { class: "plain", onclick: goThere }, `Go to ${field.key}`),
    fault.key && fault.choices.length > 0 && answers(fault)]);
}

async function load() {
  const request = ++requests;
  clearTimeout(patience);
  [stamp, patience] = [state.stamp, null];
  const fresh = await get("form").catch((error) => notify(error.message));
  if (!fresh || request !== requests) return;
  fields = fresh;
  fill(byId("keys"), fields.filter((field) => field.value || field.implied).map((field) => element("option", { value: field.key })));
  draw();
  showFault();
}

onState(({ trusted, jobs, changes }) => {
  if (!trusted) return;
  byId("undo-all").hidden = !changes.length;
  if (JSON.stringify(jobs.answer.fault) !== JSON.stringify(fault)) {
    fault = jobs.answer.fault;
    draw();
    showFault();
  }
  // A quick answer comes before the form, so that the server does not work on both at once.
  if (state.stamp === stamp) return;
  if (fields.length && jobs.answer.state === "running") patience ??= setTimeout(load, QUICK_MS);
  else load();
});

byId("search").oninput = draw;
byId("search").onkeyup = (event) => event.key === "Enter" && byId("form").querySelector("input, select")?.focus();
byId("undo-all").onclick = () => confirm(`Undo all ${state.changes.length} changes?`) && act("change", { undone: state.changes });
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input, select")) return;
  event.preventDefault();
  byId("search").select();
});
