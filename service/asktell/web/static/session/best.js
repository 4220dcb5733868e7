// The best trial, and what the algorithm recommends, if it does.

import { get } from "../lib/api.js";
import { h, renderer } from "../lib/dom.js";
import { entry, estimate, measured, plural, withUnit } from "../lib/format.js";
import { livePanel } from "../lib/live.js";
import { settingsList } from "./cells.js";

function absence({ completed, failed }) {
  if (completed) return "No result so far is within the bounds and meets the constraints.";
  if (failed)
    return `${plural(failed, "experiment")} failed, and none has given a result. Check the set-up, or the ranges.`;
  return "The best result and its settings will stand here.";
}

function best(session, trial) {
  const [first, ...others] = session.quantities;
  const other = (quantity) => {
    const text = measured(trial, quantity);
    return (
      text &&
      h("p", h("span.muted", quantity.name), " ", h("strong", withUnit(text, quantity.unit)))
    );
  };
  return [
    h(
      "div.title-row",
      h("h2", `${first.goal === "maximize" ? "Highest" : "Lowest"} ${first.name}`),
      h("span.muted", `Trial ${trial.id}`),
    ),
    h(
      "p.headline",
      { title: trial.values[first.name] },
      measured(trial, first),
      first.unit && h("span.unit", ` ${first.unit}`),
    ),
    others.map(other),
    settingsList("dl.pairs", session.parameters, trial.params),
  ];
}

function recommendation(session, advice) {
  const [{ name, unit }] = session.objectives;
  const mean = entry(advice.values, name);
  const [centre, spread] =
    mean === undefined ? [] : estimate(mean, entry(advice.std, name)).split(" ± ");
  return [
    h(
      "div.title-row",
      h("h2", "Recommended"),
      h("span.muted", advice.id ? `Trial ${advice.id}` : "Not yet tried"),
    ),
    centre &&
      h("p.headline", centre, h("span.unit", ` ${spread ? `± ${spread}` : ""} ${unit ?? ""}`)),
    settingsList("dl.pairs", session.parameters, advice.params),
    h("p.muted.footnote", "An estimate that allows for noise."),
  ];
}

export function bestCards(session) {
  const card = (selector, label) => h(selector, { "aria-label": label, tabindex: 0 });
  const [found, advised] = [
    card("section.card.best", "Best result"),
    card("section.card.best.recommended", "Recommended"),
  ];
  const drawBest = renderer(found, (trial, counts) =>
    trial ? best(session, trial) : [h("h2", "Best result"), h("p.empty", absence(counts))],
  );
  const drawAdvice = renderer(advised, (advice) => advice && recommendation(session, advice));
  // It can take a model to work out, so it waits until the plots have their data.
  const advice = livePanel(
    h("div"),
    () => session.version,
    async () => {
      await session.sample();
      const status = session.status.best ? await get(`${session.api}/status`) : {};
      drawAdvice(status.recommended);
    },
  );
  return {
    element: [found, advised],
    update(options) {
      const { best: trial, counts } = session.status;
      drawBest(trial, trial ? null : counts);
      advice.update(options);
    },
  };
}
