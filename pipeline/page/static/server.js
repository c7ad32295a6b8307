// Talks to the server, and tells the page's parts whenever its state is known anew.
import { byId } from "./dom.js";

const IDLE_POLL_MS = 1000;
const STOPPED = "The server does not answer. Start wearout serve again and open the address that it prints. Your work is kept.";
const listeners = [];
let actions = Promise.resolve();
let pending = 0;
let era = 0;
let wake = () => {};

// `state.trusted` is false while a change is on its way or the server is gone. No answer is current then.
export let state = { jobs: {}, changes: [], variants: [], trusted: false };
export const onState = (listener) => listeners.push(listener);
export const isCurrent = (name) => Boolean(state.trusted && state.jobs[name]?.current);

function publish(next, trusted) {
  state = { ...next, trusted };
  for (const listener of listeners) listener(state);
}

export const refresh = () => publish(state, state.trusted);

export function notify(message) {
  byId("notice").textContent = message;
  byId("notice").hidden = !message;
}

export async function get(address, options) {
  const response = await fetch(address, options).catch(() => {
    throw new Error(STOPPED);
  });
  const body = await response.json().catch(() => ({ message: "wearout itself has failed. The terminal has the details." }));
  if (!response.ok) throw Object.assign(new Error(body.message), { status: response.status });
  return body;
}

const post = (address, body) =>
  get(address, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

async function postAsking(address, body) {
  try {
    return await post(address, body);
  } catch (error) {
    if (error.status !== 409) throw error;
    return confirm(`${error.message} Replace it?`) ? post(address, { ...body, replace: true }) : get("state");
  }
}

// Asks the server to do something, after all that was asked before. Gives its new state, or null if it refused.
export function act(address, body = {}) {
  pending += 1;
  publish(state, false);
  notify("");
  actions = actions.then(async () => {
    const next = await postAsking(address, body).catch((error) => notify(error.message));
    pending -= 1;
    era += 1;
    if (next) publish(next, !pending);
    wake();
    return next ?? null;
  });
  return actions;
}

export async function poll() {
  for (;;) {
    const asked = era;
    let isBusy = false;
    try {
      const next = await get("state?wait");
      if (byId("notice").textContent === STOPPED) notify("");
      // A reply that has crossed an action may be older than that action's own.
      if (!pending && asked === era) publish(next, true);
      isBusy = asked !== era || Object.values(next.jobs).some((job) => job.state === "running");
    } catch (error) {
      notify(error.status === 403 ? STOPPED : error.message);
      publish({ ...state, jobs: {} }, false);
    }
    if (!isBusy) {
      await new Promise((resolve) => {
        wake = resolve;
        setTimeout(resolve, IDLE_POLL_MS);
      });
    }
  }
}
