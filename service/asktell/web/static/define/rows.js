// The form's lists of parameters and objectives.

import { button, fill, h } from "../lib/dom.js";
import { checkbox, field, numberInput, select, textArea, textInput } from "../lib/forms.js";
import { isRange, KINDS, objectiveDraft, parameterDraft } from "./draft.js";

const GOALS = [
  ["maximize", "Maximize"],
  ["minimize", "Minimize"],
];
const EXAMPLES = {
  numbers: "0.05\n0.1\n0.2",
  categorical: "Toluene\nDMF\nTHF",
  ordinal: "low\nmedium\nhigh",
};

// Makes controls that write what is typed into `draft`. Their names start with `prefix`.
export function binder(draft, prefix = "") {
  return (make, key, attributes = {}) => {
    const control = make(`${prefix}${key}`, draft[key], attributes);
    control.addEventListener("input", () => {
      draft[key] = control.type === "checkbox" ? control.checked : control.value;
    });
    return control;
  };
}

export const choice = (choices) => (name, chosen, attributes) =>
  select(name, choices, chosen, attributes);

function extent(draft, bound) {
  if (isRange(draft)) {
    return [
      field("Lowest", bound(numberInput, "low", { required: true })),
      field("Highest", bound(numberInput, "high", { required: true })),
      field(
        "Step",
        bound(numberInput, "step", { placeholder: draft.kind === "int" ? "1" : "any" }),
      ),
      field("Log scale", bound(checkbox, "log")),
    ];
  }
  const rows = Math.min(Math.max(draft.given.length, 3), 8);
  const values = bound(textArea, "values", {
    required: true,
    rows,
    wrap: "off",
    placeholder: EXAMPLES[draft.kind],
  });
  return field("Values, one on each line", values);
}

function parameterFields(draft, bound, isLocked) {
  const range = h("div.extent", extent(draft, bound));
  const kind = bound(choice(KINDS), "kind", { disabled: isLocked });
  kind.addEventListener("input", () => fill(range, extent(draft, bound)));
  return [
    field("Name", bound(textInput, "name", { required: true, disabled: isLocked })),
    field("Unit", bound(textInput, "unit")),
    field("Kind", kind),
    range,
  ];
}

function objectiveFields(_draft, bound, isLocked) {
  return [
    field("Name", bound(textInput, "name", { required: true, disabled: isLocked })),
    field("Unit", bound(textInput, "unit")),
    field("Goal", bound(choice(GOALS), "goal")),
  ];
}

function rowList({ group, noun, blank, fields }, drafts, isLocked) {
  const list = h("div");
  const element = h("div", list, !isLocked && button(`Add ${noun.toLowerCase()}`, add));

  function row(draft, index) {
    const label = `${noun} ${index + 1}`;
    const remover = button("✕", () => remove(index), {
      class: "quiet remove",
      "aria-label": `Remove ${label.toLowerCase()}`,
    });
    return h(
      "fieldset.definition-row",
      { "aria-label": label, "data-errors": true },
      fields(draft, binder(draft, `${group}[${index}].`), isLocked),
      !isLocked && drafts.length > 1 && remover,
    );
  }

  function redraw() {
    fill(list, drafts.map(row));
    list.lastChild.querySelector("input").focus();
    element.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function add() {
    drafts.push(blank());
    redraw();
  }

  function remove(index) {
    drafts.splice(index, 1);
    redraw();
  }

  fill(list, drafts.map(row));
  return element;
}

export function parameterRows(drafts, isLocked) {
  const kind = {
    group: "parameters",
    noun: "Parameter",
    blank: parameterDraft,
    fields: parameterFields,
  };
  return rowList(kind, drafts, isLocked);
}

export function objectiveRows(drafts, isLocked) {
  const kind = {
    group: "objectives",
    noun: "Objective",
    blank: objectiveDraft,
    fields: objectiveFields,
  };
  return rowList(kind, drafts, isLocked);
}
