// What a model of the results says: which parameters matter, and how.

import { get, post } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { entry } from "../lib/format.js";
import { livePanel } from "../lib/live.js";
import { drawContour, drawImportance, drawSlice, viewRange } from "../plots/model.js";
import { plotArea } from "../plots/plot.js";
import { chooser } from "./choosers.js";

const FEWEST_RESULTS = 3;
const MOST_SLICES = 12;

function block(title, explanation, tools, ...plots) {
  return h(
    "section",
    h("div.title-row", h("div", h("h2", title), h("p.muted", explanation)), tools),
    plots,
  );
}

export function modelPanel(session) {
  const free = session.freeParameters;
  const isConstrained = session.status.definition.constraints.length > 0;
  let isPairChosen = false;
  const redraw = () => panel.update({ atOnce: true });
  const choosePair = (changed, other) => {
    isPairChosen = true;
    if (changed.column === other.column)
      other.column = free.find((each) => each !== changed.column);
    redraw();
  };
  const quantity = chooser("Model of", session.quantities, 0, redraw);
  const across = chooser("Across", free, 0, () => choosePair(across, up));
  const up = chooser("Up", free, 1, () => choosePair(up, across));
  const [importance, slices] = [plotArea("Importance", "div.plot.importance"), h("div.plots")];
  const contours = { mean: plotArea("Predicted result"), std: plotArea("Uncertainty") };
  const sliceAreas = new Map(
    free.map((each) => [each, plotArea(`Slice along ${each.name}`, "div.plot.small")]),
  );
  const importanceBlock = block(
    "Importance",
    "Each parameter's share of the variation in the result.",
    null,
    importance,
  );
  const content = h(
    "div.stack.loose",
    importanceBlock,
    block(
      "Slices",
      [
        "One parameter varies, and the others stay at the best settings (◆). ",
        "The band is two standard deviations. ",
        isConstrained && "Where the line is dotted, a constraint is broken.",
      ],
      null,
      slices,
    ),
    free.length > 1 &&
      block(
        "Contour",
        [
          "Two parameters vary: the prediction, and its standard deviation. ",
          "Dots are trials, whatever their other settings. ",
          isConstrained && "Blank parts break a constraint.",
        ],
        h("div.inline", across.element, up.element),
        h("div.plots.pair", contours.mean, contours.std),
      ),
  );

  // [name, share], the largest first. A quantity that is no objective has none.
  async function sharesOf({ name, goal }) {
    const shares = goal && entry((await get(`${session.api}/importance`)).importance, name);
    return Object.entries(shares ?? {})
      .sort((a, b) => b[1] - a[1])
      .slice(0, MOST_SLICES);
  }

  function choosePairFrom(ranked) {
    const ranges = ranked.filter((each) => !each.values);
    const [first, second] = ranges.length > 1 ? ranges : ranked;
    // Names are easier to read down the side.
    const isLonger = (first.values?.length ?? 0) > (second.values?.length ?? 0);
    [across.column, up.column] = isLonger ? [second, first] : [first, second];
  }

  async function load(show) {
    if (session.status.counts.completed < FEWEST_RESULTS)
      return `A model needs at least ${FEWEST_RESULTS} results.`;
    const column = quantity.column;
    const shares = await sharesOf(column);
    const ranked = shares.length
      ? shares.map(([name]) => free.find((each) => each.name === name))
      : free.slice(0, MOST_SLICES);
    if (!isPairChosen && free.length > 1) choosePairFrom(ranked);
    const [sliced, pair] = [
      free.filter((each) => ranked.includes(each)),
      [across.column, up.column],
    ];
    const along = [...sliced.map((each) => [each]), ...(free.length > 1 ? [pair] : [])].map((cut) =>
      cut.map(({ name }) => name),
    );
    const [{ through, sections }, sample] = await Promise.all([
      post(`${session.ui}/sections`, { quantity: column.name, along }),
      session.sample(),
    ]);

    show();
    importanceBlock.hidden = shares.length < 2;
    fill(
      slices,
      sliced.map((each) => sliceAreas.get(each)),
    );
    if (!importanceBlock.hidden) await drawImportance(importance, shares);
    const trials = sample.trials.filter(({ status }) => status === "completed");
    const results = trials
      .map(({ values }) => entry(values, column.name))
      .filter((each) => each !== undefined);
    const shared = { quantity: column, through, range: viewRange(column, sections, results) };
    for (const [index, parameter] of sliced.entries()) {
      await drawSlice(sliceAreas.get(parameter), {
        ...shared,
        parameter,
        section: sections[index],
      });
    }
    if (free.length < 2) return;
    for (const [part, area] of Object.entries(contours)) {
      await drawContour(
        area,
        { ...shared, parameters: pair, section: sections.at(-1), trials },
        part,
      );
    }
  }

  const panel = livePanel(
    content,
    () => [session.version, quantity.column, isPairChosen && [across.column, up.column]],
    load,
  );
  return {
    element: h(
      "div.stack",
      session.quantities.length > 1 && h("div.inline", quantity.element),
      panel.element,
    ),
    update: panel.update,
  };
}
