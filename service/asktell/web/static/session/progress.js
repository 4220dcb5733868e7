// Results in the order in which they came, and the best so far.

import { h } from "../lib/dom.js";
import { count, entry } from "../lib/format.js";
import { checkbox, field } from "../lib/forms.js";
import { livePanel } from "../lib/live.js";
import { axis, COLOURS, draw, plotArea, trialMarkers } from "../plots/plot.js";
import { chooser } from "./choosers.js";

const WIDE_RATIO = 100;

function bestSoFar(trials) {
  const known = trials.filter((trial) => trial.best_so_far !== undefined);
  return {
    name: "Best so far",
    mode: "lines",
    x: known.map((trial) => trial.sequence),
    y: known.map((trial) => trial.best_so_far),
    line: { shape: "hv", color: COLOURS.main, width: 2.5 },
    hoverinfo: "skip",
  };
}

function traces(session, trials, quantity) {
  const place = { x: (trial) => trial.sequence, y: (trial) => entry(trial.values, quantity.name) };
  const completed = trials.filter((trial) => trial.status === "completed");
  const size = trials.length > 150 ? 5 : 8;
  const markers = (chosen, name, marker, more) =>
    trialMarkers(session, chosen, { ...place, name, marker: { size, ...marker }, ...more });
  const all = [
    quantity.name === session.objectives[0].name && bestSoFar(trials),
    markers(
      completed.filter(({ flags }) => !flags),
      "Result",
      { color: COLOURS.main, opacity: 0.55 },
    ),
    markers(
      completed.filter(({ flags }) => flags),
      "Outside the limits",
      { color: "#5a6673", symbol: "diamond-open" },
    ),
    // Failures have no value, so they stand in a strip of their own along the foot.
    markers(
      trials.filter(({ status }) => status === "failed"),
      "Failed",
      { color: COLOURS.accent, symbol: "x" },
      { y: () => 0, yaxis: "y2" },
    ),
  ];
  return all.filter((trace) => trace && trace.x.length);
}

export function progressCard(session) {
  const redraw = () => panel.update({ atOnce: true });
  const quantity = chooser("Show", session.quantities, 0, redraw);
  const log = checkbox("log", false, { onchange: redraw });
  const [logField, plot, caption] = [
    field("Log scale", log),
    plotArea("Progress"),
    h("small.muted"),
  ];
  logField.hidden = true;

  async function load(show) {
    const { completed, failed } = session.status.counts;
    if (!completed && !failed) return "Results will be plotted here as they come in.";
    const { trials, thinned } = await session.sample();
    const { column } = quantity;
    const values = trials
      .map((trial) => entry(trial.values, column.name))
      .filter((each) => each !== undefined);
    const lowest = Math.min(...values);
    logField.hidden = !(lowest > 0 && Math.max(...values) > WIDE_RATIO * lowest);
    const type = log.checked && !logField.hidden ? "log" : "linear";
    const drawn = traces(session, trials, column);
    const hasFailures = drawn.some((trace) => trace.yaxis);
    const last = trials.at(-1)?.sequence ?? 1;
    caption.textContent = thinned
      ? `An even sample of ${count(trials.length)} trials. The best so far counts them all.`
      : "";
    show();
    await draw(plot, drawn, {
      showlegend: true,
      uirevision: `${type} ${column.name}`,
      xaxis: axis(
        { name: "Trials, in the order finished" },
        {
          showgrid: false,
          showline: true,
          tickformat: ",d",
          dtick: last < 10 ? 1 : undefined,
          anchor: hasFailures ? "y2" : "y",
        },
      ),
      yaxis: axis(column, { type, domain: [hasFailures ? 0.1 : 0, 1], visible: values.length > 0 }),
      yaxis2: { domain: [0, 0.08], visible: false, fixedrange: true },
    });
  }

  const panel = livePanel(
    h("div", plot, caption),
    () => [session.version, quantity.column.name, log.checked],
    load,
  );
  const top = h("div.title-row", h("h2", "Progress"), h("div.inline", logField, quantity.element));
  return { element: h("section.card.progress-card", top, panel.element), update: panel.update };
}
