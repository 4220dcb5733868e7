// Plays the simulated experiment, one result after another, while its page is open.

import { can, setup } from "../lib/account.js";
import { post } from "../lib/api.js";
import { button, h } from "../lib/dom.js";
import { reporting } from "../lib/forms.js";
import { sessionLink } from "../lib/links.js";

const PAUSE_MS = 500;
let playsOnArrival = false;

export async function startDemonstration() {
  await post("ui/demonstration");
  playsOnArrival = true;
  location.hash = sessionLink(setup.demonstration, "trials");
}

export function demonstrationBar(session, signal) {
  let [isWanted, isPlaying] = [false, false];
  const toggle = button("", () => (isWanted ? pause() : play()));

  function update() {
    toggle.textContent = isWanted ? "Pause" : "Run the simulation";
    toggle.hidden = !can("change") || session.status.state !== "running";
  }

  function pause() {
    isWanted = false;
    update();
  }

  async function experiments() {
    while (isWanted && !signal.aborted && session.status.state === "running") {
      await post("ui/demonstration");
      await session.refresh({ atOnce: true });
      await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    }
  }

  async function play() {
    isWanted = true;
    update();
    if (isPlaying) return;
    isPlaying = true;
    await reporting(experiments)();
    isPlaying = false;
    pause();
  }

  if (playsOnArrival) play();
  playsOnArrival = false;
  const text = h(
    "p",
    h("strong", "A demonstration. "),
    "A formula stands in for the laboratory; the optimizer is the real one.",
  );
  return { element: h("div.notice.title-row", text, toggle), update };
}
