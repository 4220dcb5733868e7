// The distinct optima, or with several objectives the Pareto front.

import { get } from "../lib/api.js";
import { h, renderer, scrollingTable } from "../lib/dom.js";
import { count } from "../lib/format.js";
import { livePanel } from "../lib/live.js";
import { axis, COLOURS, draw, plotArea, trialMarkers } from "../plots/plot.js";
import { columnHead, columnName, trialCells } from "./cells.js";
import { chooser } from "./choosers.js";

const MOST_LISTED = 200;
const MOST_PLOTTED = 2000;

function explanation(session, total) {
  const rest =
    total > MOST_LISTED ? ` The table has the first ${MOST_LISTED} of ${count(total)}.` : "";
  if (session.objectives.length > 1)
    return `No other trial beats one of these in every objective.${rest}`;
  if (total > 1)
    return `Separate peaks or valleys that the algorithm has found, the best first.${rest}`;
  return "One optimum is known. The algorithms water-wave, vns and gbohga look for several.";
}

async function drawFront(plot, session, front, across, up) {
  const onFront = new Set(front.map(({ id }) => id));
  const others = (await session.sample()).trials.filter(
    ({ id, status, flags }) => status === "completed" && !flags && !onFront.has(id),
  );
  const stride = Math.ceil(front.length / MOST_PLOTTED);
  const place = { x: ({ values }) => values[across.name], y: ({ values }) => values[up.name] };
  const traces = [
    trialMarkers(session, others, {
      ...place,
      name: "Other trials",
      marker: { color: COLOURS.faint, size: 7, opacity: 0.6 },
    }),
    trialMarkers(
      session,
      front.filter((_, index) => index % stride === 0),
      {
        ...place,
        name: "Pareto front",
        marker: { color: COLOURS.main, size: 11, symbol: "diamond" },
      },
    ),
  ];
  const titled = (objective) =>
    axis({ ...objective, name: `${objective.name}, to ${objective.goal}` });
  await draw(plot, traces, {
    showlegend: true,
    xaxis: titled(across),
    yaxis: titled(up),
    uirevision: `${across.name} ${up.name}`,
  });
}

export function optimaPanel(session) {
  const { objectives, quantities, parameters } = session;
  const redraw = () => panel.update({ atOnce: true });
  const [across, up] = [
    chooser("Across", objectives, 0, redraw),
    chooser("Up", objectives, 1, redraw),
  ];
  const [caption, body, plot] = [
    h("p.muted"),
    h("tbody"),
    objectives.length > 1 && plotArea("Pareto front", "div.plot.tall"),
  ];
  const head = [{ name: "Trial" }, ...quantities, ...parameters].map((column) =>
    columnHead(column, columnName(column)),
  );
  const drawRows = renderer(body, (optima) =>
    optima.map((trial) =>
      h("tr", h("th.number", { scope: "row" }, trial.id), trialCells(session, trial)),
    ),
  );

  async function load(show) {
    if (!session.status.best) return "There is no result within the limits yet.";
    const { optima } = await get(`${session.api}/optima`);
    caption.textContent = explanation(session, optima.length);
    drawRows(optima.slice(0, MOST_LISTED));
    show();
    if (plot) await drawFront(plot, session, optima, across.column, up.column);
  }

  const tools = objectives.length > 2 && h("div.inline", across.element, up.element);
  const content = h(
    "div.stack",
    h("div.title-row", caption, tools),
    plot,
    scrollingTable("Optima", head, body),
  );
  const panel = livePanel(content, () => [session.version, across.column, up.column], load);
  return panel;
}
