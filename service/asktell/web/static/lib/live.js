// Keeps the page up to date, at a pace that leaves the server to the instruments.

import { emptyNote, fill, h } from "./dom.js";
import { sentence } from "./format.js";

const PAUSE_MS = 2000;
// After a call, wait this many times as long as it took.
const PATIENCE = 9;
const LONGEST_PAUSE_MS = 60000;

const restAfter = (began) => Math.min(PATIENCE * (performance.now() - began), LONGEST_PAUSE_MS);

// Calls `refresh` again and again while the tab is visible, until `signal` aborts.
export function poll(refresh, signal) {
  let timer;
  const schedule = (pause) => {
    clearTimeout(timer);
    timer = setTimeout(tick, pause);
  };
  async function tick() {
    if (signal.aborted || document.hidden) return;
    const began = performance.now();
    try {
      await refresh();
      schedule(Math.max(PAUSE_MS, restAfter(began)));
    } catch (error) {
      schedule(PAUSE_MS);
      // A failed call shows in the page's banner. Anything else is a fault of the page.
      if (!error.status && !error.code) throw error;
    }
  }
  document.addEventListener("visibilitychange", tick, { signal });
  schedule(PAUSE_MS);
}

// A part of a page that loads its own data, whenever `version()` has changed.
// `load` draws into `content`, or returns a text to show in its place.
export function livePanel(content, version, load) {
  const note = h("div", emptyNote("Loading…"));
  const element = h("div", note, content);
  let [shown, running, restUntil] = [undefined, undefined, 0];
  content.hidden = true;

  function show(text) {
    fill(note, text && emptyNote(text));
    content.hidden = Boolean(text);
  }

  async function run() {
    const [wanted, began] = [JSON.stringify(version()), performance.now()];
    if (wanted === shown) return;
    element.setAttribute("aria-busy", "true");
    try {
      show(await load(show));
      shown = wanted;
    } catch (error) {
      const isLasting = error.status < 429;
      if (isLasting) shown = wanted;
      // What is on show stays through an outage.
      if (isLasting || content.hidden || error.status === 500) show(sentence(error.message));
      if (!error.status && !error.code) reportError(error);
    }
    restUntil = performance.now() + restAfter(began);
    element.removeAttribute("aria-busy");
  }

  // `atOnce` is for what the user has just done.
  async function update({ atOnce = false } = {}) {
    if (!atOnce && (running || performance.now() < restUntil)) return;
    while (running) await running;
    running = run().finally(() => (running = undefined));
    await running;
  }

  return { element, update };
}
