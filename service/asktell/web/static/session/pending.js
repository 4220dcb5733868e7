// One pending experiment, with the fields for its result.

import { can } from "../lib/account.js";
import { button, h, toast } from "../lib/dom.js";
import { age, entry, heading } from "../lib/format.js";
import { attempt, field, form, numberInput, submitButton } from "../lib/forms.js";
import { thisDevice } from "../lib/storage.js";
import { settingsList } from "./cells.js";
import { openPendingResult, typedValues } from "./result-dialog.js";

// Results that are typed but not yet saved. They outlast a reload, and a closed tab.
export class TypedResults {
  constructor(session) {
    this.key = `typed:${session.status.created_at}:${session.name}`;
  }

  #all() {
    return thisDevice.get(this.key) ?? {};
  }

  ids() {
    return Object.keys(this.#all()).map(Number);
  }

  of(id) {
    return this.#all()[id] ?? {};
  }

  keep(id, values) {
    const all = { ...this.#all(), [id]: values };
    if (!Object.keys(values).length) delete all[id];
    if (Object.keys(all).length) thisDevice.set(this.key, all);
    else thisDevice.remove(this.key);
  }

  forget(id) {
    this.keep(id, {});
  }

  isStoredIn(trial) {
    return Object.entries(this.of(trial.id)).every(
      ([name, text]) => Number(text) === entry(trial.values, name),
    );
  }
}

// `onSettled` is called once the user has dealt with the trial.
export function pendingRow(session, trial, typed, onSettled) {
  const inputs = session.quantities.map(({ name, goal }) =>
    numberInput(`values.${name}`, entry(typed.of(trial.id), name), { required: Boolean(goal) }),
  );
  const values = () => typedValues(session.quantities, inputs);

  async function tell(result, confirmation) {
    await session.change("tell", { trial: trial.id, ...result });
    toast(`Trial ${trial.id} ${confirmation}.`);
    onSettled();
  }

  const save = () => tell({ values: values() }, "is saved");
  const fail = () => attempt(element, () => tell({ status: "failed" }, "is marked as failed"));
  const more = () => openPendingResult(session, trial, values(), onSettled);
  const closed = h(
    "p.notice.trouble",
    { hidden: true },
    "This trial is no longer pending. If it only expired or was cancelled, your result can still be saved. ",
    button("Dismiss", onSettled),
  );
  const entryFields = h(
    "div.entry",
    inputs.map((input, index) => field(heading(session.quantities[index]), input)),
    h("div.actions", submitButton("Save"), button("Failed", fail), button("More…", more)),
  );
  const element = form(
    "form.pending",
    save,
    {
      "aria-label": `Trial ${trial.id}`,
      "data-errors": true,
      oninput: () => typed.keep(trial.id, values()),
    },
    h(
      "div.who",
      h("strong", `Trial ${trial.id}`),
      trial.worker && h("small", trial.worker),
      h("small.muted", age(trial.asked_at)),
    ),
    settingsList("dl.settings", session.parameters, trial.params),
    can("measure") && entryFields,
    can("measure") && closed,
  );
  return {
    element,
    focus: () => inputs[0].focus(),
    isInUse: () =>
      element.hasAttribute("aria-busy") ||
      inputs.some((each) => each.isConnected && each.value.trim()),
    setPending: (isPending) => (closed.hidden = isPending || element.hasAttribute("aria-busy")),
  };
}
