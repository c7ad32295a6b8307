// Gives each view that has a job its progress, its fault and its result, and marks a result that is out of date.
import { byId, element, recall, remember } from "./dom.js";
import { act, get, isCurrent, notify, onState, state } from "./server.js";
import { showSheet } from "./sheet.js";

// Says what a job is doing, or why its result is not current.
function words(name) {
  const job = state.jobs[name];
  if (!state.trusted) return "";
  if (job?.state === "running") return job.progress ? `Working through ${job.progress[1].toLocaleString("en")} ${job.progress[2]}…` : "Working…";
  if (!job || job.current) return name === "answer" ? "Up to date" : "";
  if (job.fault) return name === "answer" ? "No answer: the study has a fault" : "";
  return job.state === "cancelled" ? "Cancelled" : "The study has changed since";
}

function connect(name, { status, progress, cancel }) {
  cancel.onclick = () => act(`cancel/${name}`);
  onState(({ jobs }) => {
    const job = jobs[name];
    if (status.textContent !== words(name)) status.textContent = words(name);
    progress.hidden = cancel.hidden = job?.state !== "running";
    if (job?.progress?.[1]) progress.value = job.progress[0] / job.progress[1];
    else progress.removeAttribute("value");
  });
}

// A tool's form is remembered over a reload, and starts the tool's job.
function connectForm(name, form) {
  const typed = () => Object.fromEntries(new FormData(form));
  for (const [field, value] of Object.entries(recall(`tool-${name}`) ?? {})) {
    if (form.elements[field]) Object.assign(form.elements[field], { value, checked: true });
  }
  form.oninput = () => remember(`tool-${name}`, typed());
  form.onsubmit = (event) => {
    event.preventDefault();
    act(`start/${name}`, { typed: typed() });
  };
}

function addControls(name, section) {
  const parts = {
    status: element("span", { role: "status" }),
    progress: element("progress", { "aria-label": "Progress", hidden: true }),
    cancel: element("button", { type: "button", hidden: true }, "Cancel"),
  };
  const fault = element("p", { class: "fault", role: "alert", hidden: true });
  const form = section.querySelector("form.tool");
  const line = form?.querySelector("button:not([type])").parentElement ?? section.appendChild(element("div", { class: "controls" }));
  line.append(...Object.values(parts));
  (form ?? line).after(fault);
  connect(name, parts);
  onState(({ jobs }) => {
    const message = jobs[name]?.fault?.message;
    fault.hidden = !message || message === jobs.answer.fault?.message;
    if (!fault.hidden && fault.textContent !== message) fault.textContent = message;
  });
  if (form) connectForm(name, form);
}

function addResult(name, section) {
  const node = (byId(section.dataset.result) ?? section).appendChild(element("div", { class: "sheet" }));
  let wanted = null;
  let shown = null;
  let startedFor = null;
  const nodes = new Set([node, ...section.querySelectorAll(".sheet")]);
  const mark = () => nodes.forEach((each) => each.classList.toggle("outdated", !isCurrent(name) || shown?.id !== state.jobs[name].sheet));

  async function load(id, source) {
    wanted = id;
    const sheet = await get(`sheet/${id}`).catch((error) => void (wanted === id && notify(error.message)));
    if (!sheet || wanted !== id) return;
    showSheet(node, sheet, shown?.source === source ? shown : null);
    section.dispatchEvent(new CustomEvent("sheet", { detail: structuredClone(sheet) }));
    shown = { ...sheet, source };
    mark();
  }

  onState(({ jobs, trusted, stamp, source }) => {
    mark();
    if (section.closest("[hidden]") || !trusted) return;
    const job = jobs[name];
    if (job?.sheet && job.sheet !== wanted) load(job.sheet, source);
    // A view without a form follows the study by itself, once the answer's stages are there for it to use.
    const isDue = !job?.current && job?.state !== "running" && jobs.answer.state !== "running" && startedFor !== jobs.answer.id + stamp;
    if ("automatic" in section.dataset && isDue) {
      startedFor = jobs.answer.id + stamp;
      act(`start/${name}`);
    }
  });
}

connect("answer", { status: byId("status"), progress: byId("progress"), cancel: byId("cancel") });
byId("rerun").onclick = () => act("start/answer");
onState(({ trusted, jobs }) => (byId("rerun").hidden = !trusted || jobs.answer.current || jobs.answer.state === "running"));
for (const section of document.querySelectorAll("[data-job]")) {
  if (section.id !== "answer") addControls(section.id, section);
  addResult(section.id, section);
}
