// A session's state and progress, the same in the list and on its page.

import { h } from "./dom.js";
import { count, plural } from "./format.js";

const ENDINGS = {
  budget: "Budget used",
  target: "Target reached",
  exhausted: "Everything tried",
  converged: "Converged",
  stopped: "Stopped",
};

export function stateBadge({ state, reason, archived, fault, counts }) {
  if (archived) return h("span.badge", "Archived");
  if (state === "finished") {
    return h(
      reason === "stopped" ? "span.badge" : "span.badge.done",
      ENDINGS[reason] ?? "Finished",
    );
  }
  if (fault) return h("span.badge.trouble", "Algorithm fault");
  if (counts.failed > 2 && counts.failed > counts.completed) {
    return h("span.badge.trouble", "Mostly failing");
  }
  return h("span.badge.running", "Running");
}

export function progress({ counts, budget }) {
  const done = counts.completed + counts.failed;
  const parts = [
    budget ? `${count(done)} of ${count(budget)} done` : plural(done, "result"),
    counts.failed && `${count(counts.failed)} failed`,
    counts.pending && `${count(counts.pending)} pending`,
  ];
  return h(
    "span.progress",
    budget && h("progress", { max: budget, value: done, "aria-label": "Budget used" }),
    h("span", parts.filter(Boolean).join(" · ")),
  );
}
