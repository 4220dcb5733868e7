import { field, select } from "../lib/forms.js";

// A labelled choice among parameters or quantities. It hides where there is nothing to choose.
export function chooser(label, columns, first, onchange) {
  const control = select(
    "",
    columns.map(({ name }, index) => [index, name]),
    first,
    { onchange },
  );
  const element = field(label, control);
  element.hidden = columns.length < 2;
  return {
    element,
    get column() {
      return columns[control.value];
    },
    set column(column) {
      control.value = columns.indexOf(column);
    },
  };
}
