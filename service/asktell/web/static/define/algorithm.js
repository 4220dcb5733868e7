// The choice of algorithm, with fields made from the schema of its options.

import { fill, h } from "../lib/dom.js";
import { sentence } from "../lib/format.js";
import { field, textInput } from "../lib/forms.js";
import { binder, choice } from "./rows.js";

function optionField(bound, name, schema) {
  const values = schema.type === "boolean" ? [true, false] : schema.enum;
  const preset =
    schema.default === undefined ? "default" : JSON.stringify(schema.default).replace(/^"|"$/g, "");
  const control = values
    ? bound(
        choice([
          ["", `Default (${preset})`],
          ...values.map((each) => [String(each), String(each)]),
        ]),
        name,
      )
    : bound(textInput, name, { placeholder: preset });
  return field(sentence(name.replaceAll("_", " ")), control, schema.description);
}

export function algorithmFields(draft, algorithms) {
  const names = algorithms.map(({ name }) => [name, name]);
  const chooser = binder(draft)(choice(names), "algorithm");
  const [summary, options] = [h("span"), h("div.fields")];

  function draw() {
    const chosen = algorithms.find(({ name }) => name === chooser.value);
    const bound = binder(draft.options, "options.");
    const schemas = Object.entries(chosen.options.properties ?? {});
    fill(summary, chosen.summary);
    fill(
      options,
      schemas.map(([name, schema]) => optionField(bound, name, schema)),
    );
  }

  chooser.addEventListener("input", () => {
    draft.options = {};
    draw();
  });
  draw();
  return [field("Algorithm", chooser, summary), options];
}
