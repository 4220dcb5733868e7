// The model's importance, slices and contours.

import { estimate, heading, setting, withUnit } from "../lib/format.js";
import { axis, COLOURS, draw, labelled, plain } from "./plot.js";

const BAND_WIDTH = 2;
const MARK = { mode: "markers", hoverinfo: "skip", cliponaxis: false, marker: { color: COLOURS.accent, size: 11, symbol: "diamond", line: { color: "#fff", width: 1.5 } } };

// Listed values stand evenly spaced, under their names.
function placing(parameter, settings, labelLength) {
  if (!parameter.values) {
    return { place: (value) => value, axis: axis(parameter, parameter.log ? { type: "log", dtick: parameter.high < 1000 * parameter.low ? "D2" : undefined } : {}) };
  }
  return { place: (value) => settings.indexOf(value), axis: axis(parameter, labelled(settings, labelLength)) };
}

function tooltips(quantity, { mean, std, allowed }, settingsAt) {
  const line = ([parameter, value]) => `${plain(parameter.name, 30)}: ${plain(withUnit(setting(parameter, value), parameter.unit))}`;
  return mean.map((each, index) => {
    const prediction = `${plain(quantity.name, 30)}: ${plain(withUnit(estimate(each, std[index]), quantity.unit))}`;
    return [...settingsAt(index).map(line), prediction, ...(allowed[index] ? [] : ["Breaks a constraint"])].join("<br>");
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
    yaxis: axis(null, { ...labelled(shares.map(([name]) => name), 30), autorange: "reversed", showgrid: false, ticklabelstandoff: 8 }),
  });
}

// One range for all the slices, so that their slopes can be compared.
export function sharedRange(sections) {
  const ends = (sign) => sections.flatMap(({ mean, std }) => mean.map((each, index) => each + sign * BAND_WIDTH * std[index]));
  const [low, high] = [Math.min(...ends(-1)), Math.max(...ends(1))];
  const margin = 0.05 * (high - low) || 1;
  return [low - margin, high + margin];
}

export function drawSlice(element, { parameter, quantity, section, through, range }) {
  const { settings: [settings], mean, std, allowed } = section;
  const { place, axis: xaxis } = placing(parameter, settings, 16);
  const x = settings.map(place);
  const hover = { x, hoverinfo: "text", hovertext: tooltips(quantity, section, (index) => [[parameter, settings[index]]]) };
  const edge = (sign) => ({ x, y: mean.map((each, index) => each + sign * BAND_WIDTH * std[index]), mode: "lines", line: { width: 0 }, hoverinfo: "skip" });
  const curve = [
    edge(-1),
    { ...edge(1), fill: "tonexty", fillcolor: COLOURS.band },
    { ...hover, y: mean, mode: "lines", line: { color: COLOURS.faint, width: 1.5, dash: "dot" } },
    { x, y: mean.map((each, index) => (allowed[index] ? each : null)), mode: "lines", line: { color: COLOURS.main, width: 2.5 }, hoverinfo: "skip" },
  ];
  const points = {
    ...hover,
    y: mean,
    mode: "markers",
    marker: { color: COLOURS.main, size: 8, symbol: allowed.map((each) => (each ? "circle" : "circle-open")) },
    error_y: { array: std.map((each) => BAND_WIDTH * each), color: "#8fb8d8", width: 0, thickness: 3 },
  };
  const held = place(through[parameter.name]);
  const nearest = x.reduce((best, each, index) => (Math.abs(each - held) < Math.abs(x[best] - held) ? index : best), 0);
  const mark = { ...MARK, x: [held], y: [mean[nearest]] };
  return draw(element, [...(parameter.values ? [points] : curve), mark], { xaxis: { ...xaxis, showgrid: false, showline: true }, yaxis: axis(quantity, { range }) });
}

// `part` is "mean" or "std". `trials` are marked where they fall on the two parameters.
export function drawContour(element, { parameters, quantity, section, through, trials }, part) {
  const [xs, ys] = section.settings;
  const [across, up] = parameters.map((parameter, index) => placing(parameter, section.settings[index], 18));
  const rows = (flat) => ys.map((_, row) => xs.map((_, column) => flat[column * ys.length + row]));
  const settingsAt = (index) => [[parameters[0], xs[Math.floor(index / ys.length)]], [parameters[1], ys[index % ys.length]]];
  const isSmooth = parameters.every((parameter) => !parameter.values);
  const surface = {
    type: isSmooth ? "contour" : "heatmap",
    x: xs.map(across.place),
    y: ys.map(up.place),
    z: rows(section[part].map((each, index) => (section.allowed[index] ? each : null))),
    text: rows(tooltips(quantity, section, settingsAt)),
    hoverinfo: "text",
    connectgaps: false,
    colorscale: part === "mean" ? "Viridis" : [[0, "#f4f6f8"], [1, "#4a3f78"]],
    reversescale: part === "mean" && quantity.goal === "minimize",
    colorbar: { thickness: 12, outlinewidth: 0, exponentformat: "e", title: { side: "right", text: plain(`${part === "std" ? "± " : ""}${heading(quantity)}`, 40) } },
    ...(isSmooth && { line: { width: 0.5, color: "rgba(255, 255, 255, 0.5)" } }),
  };
  const at = (points) => ({ x: points.map((each) => across.place(each[parameters[0].name])), y: points.map((each) => up.place(each[parameters[1].name])) });
  const dots = { ...at(trials.map(({ params }) => params)), mode: "markers", hoverinfo: "skip", marker: { color: "#fff", size: 5, line: { color: "#1c2733", width: 1 } } };
  const framed = ({ axis: base }, places, { values, log }) => {
    const ends = [places[0], places.at(-1)];
    return { ...base, showgrid: false, range: values ? [-0.5, ends[1] + 0.5] : ends.map(log ? Math.log10 : Number) };
  };
  return draw(element, [surface, dots, { ...MARK, ...at([through]) }], {
    xaxis: framed(across, surface.x, parameters[0]),
    yaxis: framed(up, surface.y, parameters[1]),
  });
}
