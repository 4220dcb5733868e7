// Settings and results of trials, in lists and in tables.

import { h } from "../lib/dom.js";
import { entry, measured, setting, withUnit } from "../lib/format.js";

export const FLAGS = {
  outside_bounds: "outside the bounds",
  breaks_parameter_constraint: "breaks a constraint",
  breaks_measured_constraint: "breaks a constraint",
  missing_outcome: "lacks a quantity",
};

export const isNumeric = (column) => !column.values || typeof column.values[0] === "number";

// A number that is shown rounded has all its digits in the tooltip.
export function settingsList(selector, parameters, params) {
  const pair = (parameter) => {
    const value = params[parameter.name];
    const text = withUnit(setting(parameter, value), parameter.unit);
    return h("div", h("dt", parameter.name), h("dd", { title: String(value) }, text));
  };
  return h(selector, parameters.map(pair));
}

export function columnHead(column, ...children) {
  return h(isNumeric(column) ? "th.number" : "th", { scope: "col" }, children);
}

export const columnName = ({ name, unit }) => [name, unit && h("span.unit", ` (${unit})`)];

// Results come first: with many parameters they would be out of sight.
export function trialCells(session, trial) {
  const results = session.quantities.map((quantity) =>
    h(
      "td.number.result",
      { title: entry(trial.values, quantity.name) },
      measured(trial, quantity) ?? "–",
    ),
  );
  const settings = session.parameters.map((parameter) => {
    const [value, asked] = [
      trial.params[parameter.name],
      entry(trial.asked_params, parameter.name),
    ];
    return h(
      isNumeric(parameter) ? "td.number" : "td.text",
      { title: String(value) },
      setting(parameter, value),
      asked !== undefined &&
        asked !== value &&
        h("small.muted", `asked ${setting(parameter, asked)}`),
    );
  });
  return [results, settings];
}
