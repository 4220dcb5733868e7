// What an empty server shows.

import { can } from "../lib/account.js";
import { button, h } from "../lib/dom.js";
import { reporting } from "../lib/forms.js";
import { startDemonstration } from "../session/demonstration.js";

const STEPS = [
  ["Describe it", "Name the settings you can vary, and the result you want to improve."],
  ["Ask", "asktell proposes the next experiments. Run them by hand, or let an instrument ask."],
  ["Tell", "Type in each result. Every one makes the next proposal better."],
];

export function welcome() {
  const begin = h(
    "div.actions",
    h("a.button.primary", { href: "#/new" }, "Create a session"),
    button("Watch a demonstration", reporting(startDemonstration)),
  );
  return h(
    "section.card.welcome",
    h("h2", "Find the best settings in few experiments"),
    h(
      "ol.steps",
      STEPS.map(([title, text]) => h("li", h("h3", title), h("p", text))),
    ),
    can("change") ? begin : h("p", "Your team has no sessions yet. A member can create one."),
    h("p.muted", "Scripts and instruments use the ", h("a", { href: "docs" }, "HTTP API"), "."),
  );
}
