// The whole of a result: values, settings and note. For telling one, and for correcting one.

import { ApiError } from "../lib/api.js";
import { h, toast } from "../lib/dom.js";
import { entry, heading } from "../lib/format.js";
import { field, numberInput, openDialog, select, textArea } from "../lib/forms.js";
import { randomId } from "../lib/storage.js";
import { signature } from "./signature.js";

const STATUSES = {
  completed: "Measured",
  failed: "Failed: avoid settings like these",
  cancelled: "Not run: it costs no budget",
  excluded: "Excluded: keep it, but do not learn from it",
};

// The texts by name, less the empty ones.
export function typedValues(columns, controls) {
  const pairs = columns.map(({ name }, index) => [name, controls[index].value]);
  return Object.fromEntries(pairs.filter(([, text]) => text.trim()));
}

function settingControl(parameter, value) {
  const name = `params.${parameter.name}`;
  if (
    !parameter.values ||
    (parameter.type === "ordinal" && typeof parameter.values[0] === "number")
  ) {
    return numberInput(
      name,
      value ?? (parameter.low === parameter.high ? parameter.low : undefined),
      { required: true },
    );
  }
  const choices = [...new Set([value ?? "", ...parameter.values].map(String))];
  return select(
    name,
    choices.map((each) => [each, each]),
    choices[0],
    { required: value === undefined },
  );
}

function resultFields(session, trial, statuses) {
  const { quantities, parameters } = session;
  const values = quantities.map(({ name, goal }) =>
    numberInput(`values.${name}`, entry(trial.values, name), { required: Boolean(goal) }),
  );
  const settings = parameters.map((each) => settingControl(each, entry(trial.params, each.name)));
  const note = textArea("note", trial.note, { rows: 2, spellcheck: "true" });
  const group = (legend, columns, controls) =>
    h(
      "fieldset",
      h("legend", legend),
      h(
        "div.fields",
        controls.map((control, index) => field(heading(columns[index]), control)),
      ),
    );
  const [measurement, point] = [
    group("Result", quantities, values),
    group("Settings used", parameters, settings),
  ];
  const status = select(
    "status",
    statuses.map((each) => [each, STATUSES[each]]),
    trial.status,
    { onchange: adapt },
  );

  function adapt() {
    measurement.hidden = measurement.disabled = status.value !== "completed";
    point.hidden = point.disabled = !["completed", "failed"].includes(status.value);
    note.disabled = status.value === "excluded";
  }

  adapt();
  values[0].autofocus = true;
  return {
    elements: [field("Outcome", status), measurement, point, field("Note", note)],
    read: () => ({
      status: status.value,
      values: measurement.disabled ? undefined : typedValues(quantities, values),
      params: point.disabled ? undefined : typedValues(parameters, settings),
      note: note.value === (trial.note ?? "") ? undefined : note.value,
    }),
  };
}

export function openPendingResult(session, trial, typed, onTold) {
  const fields = resultFields(session, { ...trial, status: "completed", values: typed }, [
    "completed",
    "failed",
    "cancelled",
  ]);
  const submit = async () => {
    await session.change("tell", { trial: trial.id, ...fields.read() });
    toast(`Trial ${trial.id} is saved.`);
    onTold();
  };
  openDialog(`Trial ${trial.id}`, "Save", submit, fields.elements);
}

export function openUnaskedResult(session) {
  const [fields, requestId] = [resultFields(session, {}, ["completed", "failed"]), randomId()];
  const submit = async () => {
    const { told } = await session.change("tell", { request_id: requestId, ...fields.read() });
    toast(`Saved as trial ${told[0]}.`);
  };
  openDialog("Add a result of your own", "Save", submit, fields.elements);
}

// A correction leaves a quantity that it does not name as it was, so an emptied field would lie.
function refuseEmptied(trial, values) {
  const emptied =
    values && Object.keys(trial.values ?? {}).find((name) => !Object.hasOwn(values, name));
  if (emptied) {
    throw new ApiError({
      field: `values.${emptied}`,
      detail: "cannot be emptied. Type its value, or exclude the trial.",
    });
  }
}

export function openCorrection(session, trial) {
  const [fields, signed] = [
    resultFields(session, trial, ["completed", "failed", "excluded"]),
    signature(),
  ];
  const submit = async () => {
    const result = fields.read();
    refuseEmptied(trial, result.values);
    if (result.status === "excluded")
      await session.change(`trials/${trial.id}/exclude`, signed.read());
    else await session.change(`trials/${trial.id}/correct`, { ...result, ...signed.read() });
    toast(`Trial ${trial.id} is corrected. The history keeps what it held.`);
  };
  openDialog(
    `Correct trial ${trial.id}`,
    "Save correction",
    submit,
    fields.elements,
    signed.element,
  );
}
