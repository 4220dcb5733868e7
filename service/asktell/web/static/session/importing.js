// Imports a spreadsheet, after a dry run has shown what it would do.

import { upload } from "../lib/api.js";
import { fill, h, toast } from "../lib/dom.js";
import { count, plural } from "../lib/format.js";
import { attempt, field, openDialog, select, textInput } from "../lib/forms.js";

export const SPREADSHEETS = ".csv,.tsv,.txt,.xlsx";

const EFFECTS = {
  added: "New trials",
  filled: "Pending trials that get their result",
  updated: "Stored results that gain details",
  unchanged: "Already stored",
  skipped: "Rows with no result, skipped",
};
const DECIMALS = [
  ["", "Work it out"],
  ["point", "Point: 1.5"],
  ["comma", "Comma: 1,5"],
];
const IDS = [
  ["", "Work it out"],
  ["match", "This session's trials"],
  ["ignore", "Ignore it"],
];

function preview(report) {
  const effects = Object.entries(EFFECTS).filter(([key]) => report[key]);
  return [
    h(
      "dl.pairs",
      effects.map(([key, label]) => h("div", h("dt", label), h("dd", count(report[key])))),
    ),
    report.ignored_columns.length > 0 &&
      h("p.muted", `Columns left out: ${report.ignored_columns.join(", ")}.`),
    report.warnings.map((warning) => h("p.notice.trouble", warning)),
  ];
}

export function openImport(session, file) {
  const controls = [
    textInput("sheet", ""),
    select("decimal", DECIMALS),
    textInput("encoding", "", { placeholder: "such as cp1251" }),
    select("ids", IDS),
  ];
  const labels = ["Sheet", "Decimal mark", "Encoding", "The id column"];
  const outcome = h("div.stack", { role: "status" });
  const send = (dryRun) => {
    const query = Object.fromEntries(controls.map(({ name, value }) => [name, value]));
    return upload(`${session.api}/import`, file, { ...query, dry_run: dryRun });
  };

  async function rehearse() {
    fill(outcome, h("p.muted", "Reading the file…"));
    try {
      const report = await send(true);
      fill(
        outcome,
        h("p", `It has ${plural(report.rows, "row")}. Nothing is stored yet.`),
        preview(report),
      );
    } catch (error) {
      fill(outcome);
      throw error;
    }
  }

  async function submit() {
    const { added, filled, updated } = await send(false);
    await session.showChange();
    const stored = added + filled + updated;
    toast(stored ? `Imported ${plural(stored, "result")}.` : "The file held nothing new.");
  }

  const onchange = () => attempt(form, rehearse);
  const options = h(
    "div.fields",
    { onchange },
    controls.map((control, index) => field(labels[index], control)),
  );
  const form = openDialog(
    `Import ${file.name}`,
    "Import",
    submit,
    outcome,
    h("details", h("summary", "How to read the file"), options),
  );
  onchange();
}

// The file that a new session was drafted from is offered for import on the session's page.
let waiting;

export function importOnArrival(name, file) {
  waiting = { name, file };
}

export function resumeImport(session) {
  if (waiting?.name === session.name) openImport(session, waiting.file);
  waiting = undefined;
}
