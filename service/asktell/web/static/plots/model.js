// The model's importance, slices and contours.

import { estimate, heading, setting, withUnit } from "../lib/format.js";
import { axis, COLOURS, draw, labelled, plain } from "./plot.js";

const BAND_WIDTH = 2;
const MARGIN = 0.1;
const MOST_LETTERS_ACROSS = 28;
const MARK = {
  mode: "markers",
  hoverinfo: "skip",
  cliponaxis: false,
  marker: {
    color: COLOURS.accent,
    size: 11,
    symbol: "diamond",
    line: { color: "#fff", width: 1.5 },
  },
};

// Listed values stand evenly spaced, under their names.
function placing(parameter, settings) {
  if (!parameter.values) {
    return {
      place: (value) => value,
      axis: axis(parameter, parameter.log ? { type: "log", minorloglabels: "complete" } : {}),
    };
  }
  return {
    place: (value) => settings.indexOf(value),
    axis: axis(parameter, labelled(settings, 18)),
  };
}

function tooltips(quantity, { mean, std, allowed }, settingsAt) {
  const line = ([parameter, value]) =>
    `${plain(parameter.name, 30)}: ${plain(withUnit(setting(parameter, value), parameter.unit))}`;
  return mean.map((each, index) => {
    const prediction = `${plain(quantity.name, 30)}: ${plain(withUnit(estimate(each, std[index]), quantity.unit))}`;
    return [
      ...settingsAt(index).map(line),
      prediction,
      ...(allowed[index] ? [] : ["Breaks a constraint"]),
    ].join("<br>");
  });
}

// `shares` are [name, share] pairs, the largest first.
export function drawImportance(element, shares) {
  element.style.height = `${40 + 30 * shares.length}px`;
  const bars = {
    type: "bar",
    orientation: "h",
    x: shares.map(([, share]) => share),
    y: shares.map((_, index) => index),
    text: shares.map(([, share]) => `${Math.round(100 * share)}%`),
    textposition: "outside",
    cliponaxis: false,
    marker: { color: COLOURS.main },
    hoverinfo: "skip",
  };
  return draw(element, [bars], {
    margin: { l: 8, r: 44, t: 24, b: 4 },
    dragmode: false,
    xaxis: { visible: false },
    yaxis: axis(null, {
      ...labelled(
        shares.map(([name]) => name),
        30,
      ),
      autorange: "reversed",
      showgrid: false,
      ticklabelstandoff: 8,
    }),
  });
}

// The results that slices and contours span. Far from its data a model can predict anything, such
// as a yield of −200%. So the view ends a little past the `results`, unless the prediction is good.
export function viewRange(quantity, sections, results) {
  const ends = (width) =>
    sections.flatMap(({ mean, std }) => mean.map((each, index) => each + width * std[index]));
  const [lowest, highest] = [Math.min(...results), Math.max(...results)];
  const margin = MARGIN * (highest - lowest) || 1;
  const floor = Math.min(lowest, ...(quantity.goal === "minimize" ? ends(0) : [])) - margin;
  const ceiling = Math.max(highest, ...(quantity.goal === "maximize" ? ends(0) : [])) + margin;
  const range = [
    Math.max(Math.min(...ends(-BAND_WIDTH)), floor),
    Math.min(Math.max(...ends(BAND_WIDTH)), ceiling),
  ];
  return range[0] < range[1] && results.length > 1 ? range : undefined;
}

const hasLongLabels = ({ values }) =>
  Boolean(values) && values.join("").length > MOST_LETTERS_ACROSS;

// Long names do not fit along an axis, so their slice lies on its side.
function drawLevels(element, { parameter, quantity, section, through, range }) {
  const {
    settings: [settings],
    mean,
    std,
    allowed,
  } = section;
  const isSideways = hasLongLabels(parameter);
  const [along, up] = isSideways ? ["y", "x"] : ["x", "y"];
  const held = settings.indexOf(through[parameter.name]);
  const points = {
    [along]: settings.map((_, index) => index),
    [up]: mean,
    [`error_${up}`]: {
      array: std.map((each) => BAND_WIDTH * each),
      color: "#b5d0e6",
      width: 0,
      thickness: 4,
    },
    mode: "markers",
    marker: {
      color: COLOURS.main,
      size: 8,
      symbol: allowed.map((each) => (each ? "circle" : "circle-open")),
    },
    hoverinfo: "text",
    hovertext: tooltips(quantity, section, (index) => [[parameter, settings[index]]]),
  };
  element.classList.toggle("wide", isSideways);
  if (isSideways) element.style.height = `max(15rem, ${80 + 18 * settings.length}px)`;
  return draw(element, [points, { ...MARK, [along]: [held], [up]: [mean[held]] }], {
    [`${along}axis`]: axis(parameter, {
      ...labelled(settings, element.offsetWidth > 450 ? 30 : 16),
      showgrid: isSideways,
      range: [-0.6, settings.length - 0.4],
    }),
    [`${up}axis`]: axis(quantity, { range }),
  });
}

function drawCurve(element, { parameter, quantity, section, through, range }) {
  const {
    settings: [x],
    mean,
    std,
    allowed,
  } = section;
  const line = (y, style) => ({ x, y, mode: "lines", hoverinfo: "skip", ...style });
  const edge = (sign) => mean.map((each, index) => each + sign * BAND_WIDTH * std[index]);
  const hovertext = tooltips(quantity, section, (index) => [[parameter, x[index]]]);
  const held = through[parameter.name];
  const distances = x.map((each) => Math.abs(each - held));
  const traces = [
    line(edge(-1), { line: { width: 0 } }),
    line(edge(1), { line: { width: 0 }, fill: "tonexty", fillcolor: COLOURS.band }),
    line(mean, {
      line: { color: COLOURS.faint, width: 1.5, dash: "dot" },
      hoverinfo: "text",
      hovertext,
    }),
    line(
      mean.map((each, index) => (allowed[index] ? each : null)),
      { line: { color: COLOURS.main, width: 2.5 } },
    ),
    { ...MARK, x: [held], y: [mean[distances.indexOf(Math.min(...distances))]] },
  ];
  return draw(element, traces, {
    xaxis: { ...placing(parameter, x).axis, showgrid: false },
    yaxis: axis(quantity, { range }),
  });
}

export const drawSlice = (element, slice) =>
  (slice.parameter.values ? drawLevels : drawCurve)(element, slice);

function colourLimits(values, [floor, ceiling]) {
  const [zmin, zmax] = [
    Math.max(Math.min(...values), floor),
    Math.min(Math.max(...values), ceiling),
  ];
  return zmin < zmax && { zmin, zmax };
}

// `part` is "mean" or "std". `trials` are marked where they fall on the two parameters.
export function drawContour(
  element,
  { parameters, quantity, section, through, trials, range },
  part,
) {
  const [xs, ys] = section.settings;
  const [across, up] = parameters.map((parameter, index) =>
    placing(parameter, section.settings[index]),
  );
  const rows = (flat) => ys.map((_, row) => xs.map((_, column) => flat[column * ys.length + row]));
  const settingsAt = (index) => [
    [parameters[0], xs[Math.floor(index / ys.length)]],
    [parameters[1], ys[index % ys.length]],
  ];
  const isSmooth = parameters.every((parameter) => !parameter.values);
  const shown = section[part].filter((_, index) => section.allowed[index]);
  const surface = {
    type: isSmooth ? "contour" : "heatmap",
    x: xs.map(across.place),
    y: ys.map(up.place),
    z: rows(section[part].map((each, index) => (section.allowed[index] ? each : null))),
    text: rows(tooltips(quantity, section, settingsAt)),
    hoverinfo: "text",
    connectgaps: false,
    ...(range && colourLimits(shown, part === "mean" ? range : [0, (range[1] - range[0]) / 2])),
    colorscale:
      part === "mean"
        ? "Viridis"
        : [
            [0, "#f4f6f8"],
            [1, "#4a3f78"],
          ],
    reversescale: part === "mean" && quantity.goal === "minimize",
    colorbar: {
      thickness: 12,
      outlinewidth: 0,
      exponentformat: "e",
      title: {
        side: "right",
        text: plain(`${part === "std" ? "± " : ""}${heading(quantity)}`, 40),
      },
    },
    ...(isSmooth && { line: { width: 0.5, color: "rgba(255, 255, 255, 0.5)" } }),
  };
  const at = (points) => ({
    x: points.map((each) => across.place(each[parameters[0].name])),
    y: points.map((each) => up.place(each[parameters[1].name])),
  });
  const dots = {
    ...at(trials.map(({ params }) => params)),
    mode: "markers",
    hoverinfo: "skip",
    cliponaxis: false,
    marker: { color: "#fff", size: 5, line: { color: "#1c2733", width: 1 } },
  };
  const framed = ({ axis: base }, places, { values, log }) => {
    const ends = [places[0], places.at(-1)];
    return {
      ...base,
      showgrid: false,
      range: values ? [-0.5, ends[1] + 0.5] : ends.map(log ? Math.log10 : Number),
    };
  };
  return draw(element, [surface, dots, { ...MARK, ...at([through]) }], {
    xaxis: framed(across, surface.x, parameters[0]),
    yaxis: framed(up, surface.y, parameters[1]),
  });
}
