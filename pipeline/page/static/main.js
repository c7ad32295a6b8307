// Starts the page's parts, and switches between its views.
import "./closer.js";
import "./days.js";
import "./form.js";
import "./jobs.js";
import "./studies.js";
import { byId, recall, remember } from "./dom.js";
import { poll, refresh } from "./server.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

function show(chosen) {
  for (const tab of tabs) {
    const view = byId(tab.getAttribute("aria-controls"));
    Object.assign(tab, { ariaSelected: tab === chosen, tabIndex: tab === chosen ? 0 : -1 });
    Object.assign(view, { role: "tabpanel", ariaLabel: tab.textContent, hidden: tab !== chosen });
  }
  remember("tab", chosen.id);
  refresh();
}

for (const [index, tab] of tabs.entries()) {
  tab.onclick = () => show(tab);
  tab.onkeydown = (event) => {
    if (!(event.key in STEPS)) return;
    const next = tabs.at((index + STEPS[event.key]) % tabs.length);
    next.focus();
    show(next);
  };
}
show(byId(recall("tab")) ?? tabs[0]);
poll();
