// Work by hand: get experiments, and type their results.
// A row is made once and never redrawn, so a live update takes neither its text nor its cursor.

import { can } from "../lib/account.js";
import { get } from "../lib/api.js";
import { button, emptyNote, h, renderer, toast } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";
import { field, form, numberInput, submitButton } from "../lib/forms.js";
import { sessionLink } from "../lib/links.js";
import { randomId, thisTab } from "../lib/storage.js";
import { pendingRow, TypedResults } from "./pending.js";
import { openUnaskedResult } from "./result-dialog.js";

const ENDINGS = {
  budget: "The budget is used up.",
  target: "The target is reached.",
  exhausted: "Every possible setting has been tried.",
  converged: "The algorithm has converged. Reopen the session to search on.",
  stopped: "The session is stopped. Reopen it to go on.",
};

// The same tab, seeing the same trials, sends the same id: a repeated ask gets no new trials.
function askId({ counts }) {
  const tab = thisTab.get("id") ?? randomId();
  thisTab.set("id", tab);
  return `${tab}-${Object.values(counts).reduce((sum, each) => sum + each)}`;
}

function askForm(session, onAsked) {
  const amount = numberInput("count", "1", { required: true, inputmode: "numeric", size: 3 });
  async function submit() {
    const { trials, state, reason } = await session.change("ask", {
      count: amount.value,
      request_id: askId(session.status),
    });
    if (state === "waiting") toast("Nothing more can be proposed until a pending result is in.");
    else if (state === "finished") toast(ENDINGS[reason]);
    else if (trials.length < amount.value)
      toast(`There was room for only ${plural(trials.length, "more experiment")}.`);
    onAsked(trials);
  }
  return form(
    "form.inline",
    submit,
    { "data-errors": true },
    field("How many", amount),
    submitButton("Get next experiments"),
  );
}

function remark(session, { reason, explanation, hidden, isEmpty }) {
  if (reason) {
    const canGoOn = can("change") && ["budget", "target", "exhausted"].includes(reason);
    const link = canGoOn && [
      " ",
      h("a", { href: sessionLink(session.name, "edit") }, "Edit the definition"),
      " to go on.",
    ];
    return emptyNote(ENDINGS[reason], link);
  }
  if (hidden)
    return emptyNote(`${count(hidden)} more are pending. Export them to fill in their results.`);
  if (isEmpty) return emptyNote("No experiment is waiting for a result.");
  return explanation && h("p.muted.footnote", explanation);
}

export function benchPanel(session) {
  const [list, footer, rows] = [h("div"), h("div"), new Map()];
  const typed = new TypedResults(session);
  const drawRemark = renderer(footer, (facts) => remark(session, facts));
  const asker = askForm(session, (trials) => rows.get(trials[0]?.id)?.focus());

  function add(trial) {
    if (rows.has(trial.id)) return;
    const row = pendingRow(session, trial, typed, () => settle(row, trial.id));
    const later = [...rows.keys()].filter((id) => id > trial.id);
    list.insertBefore(row.element, rows.get(Math.min(...later))?.element ?? null);
    rows.set(trial.id, row);
  }

  // The user is done with this row, and the cursor moves on to the next.
  function settle(row, id) {
    const isTypingElsewhere =
      document.activeElement.matches("input") && !row.element.contains(document.activeElement);
    typed.forget(id);
    row.element.remove();
    rows.delete(id);
    update();
    const next =
      rows.get(Math.min(...[...rows.keys()].filter((each) => each > id))) ??
      rows.values().next().value;
    if (!isTypingElsewhere) (next ?? asker.querySelector("button")).focus();
  }

  function update() {
    const { pending, counts, reason, explanation } = session.status;
    const ids = new Set(pending.map(({ id }) => id));
    pending.forEach(add);
    for (const [id, row] of rows) {
      row.setPending(ids.has(id));
      if (ids.has(id) || row.isInUse()) continue;
      row.element.remove();
      rows.delete(id);
    }
    asker.hidden = Boolean(reason);
    drawRemark({
      reason,
      explanation,
      hidden: Math.max(0, counts.pending - pending.length),
      isEmpty: !rows.size,
    });
  }

  // A result that was typed but not saved comes back after a reload, even if its trial expired.
  async function recover(id) {
    const trial = await get(`${session.api}/trials/${id}`);
    if (typed.isStoredIn(trial)) return typed.forget(id);
    add(trial);
    update();
  }

  if (can("measure")) {
    const pending = new Set(session.status.pending.map(({ id }) => id));
    Promise.allSettled(
      typed
        .ids()
        .filter((id) => !pending.has(id))
        .map(recover),
    );
  }
  const tools =
    can("measure") &&
    h(
      "div.title-row",
      asker,
      button("Add a result of your own…", () => openUnaskedResult(session)),
    );
  return { element: h("div.stack", tools, list, footer), update };
}
