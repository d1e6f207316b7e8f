// Each hidden node's signal as a line, against the file's dates if it had them.

import { counted, html, shorten, svg } from "../dom.js";

const HEIGHT = 132;
const [LEFT, RIGHT, TOP, BOTTOM] = [26, 6, 6, 22];
const LONGEST_TICK = 19;
const CHARACTER_WIDTH = 7;
const TICK_GAP = 24;
const FEWEST_TICKS = 4;
const ISO_DATE = /^\d{4}-\d\d(-\d\d([T ]\d\d:\d\d.*)?)?$/;
// Where the year, the month, the day and the minute end in such a date.
const ISO_PARTS = [4, 7, 10, 16];

/** `known` is null, or a signal {name, values} that was not sent, to compare with. */
export function signalPlots({ signals, row_labels: labels, links }, known, width) {
  const axis = timeAxis(labels ?? signals.map((_, row) => String(row + 1)));
  return signals[0].map((_, hidden) => {
    const values = signals.map((row) => row[hidden]);
    const own = links.filter((link) => link.hidden === hidden).map((link) => shorten(link.node, 24));
    const reach = own.length > 0 && `Linked to ${counted(own.length, "node")}, most of all ${own.slice(0, 3).join(", ")}.`;
    const match = known && ` Correlation with ${known.name} (dashed): ${correlation(values, known.values).toFixed(2)}.`;
    const readout = html("output", { class: "hint" });
    const caption = html("figcaption", {}, html("h3", {}, `hidden ${hidden}`), html("span", { class: "hint" }, reach, match), readout);
    return html("figure", {}, caption, plot(`The signal of hidden ${hidden}`, values, known?.values, axis, width, readout));
  });
}

/** The rows from left to right, each with its place from 0 to 1, and those that deserve a tick. */
function timeAxis(labels) {
  const moment = (label) => Date.parse(label.length > 10 && !/Z|[+-]\d\d:?\d\d$/.test(label) ? `${label}Z` : label);
  const times = labels.map((label) => (ISO_DATE.test(label) ? moment(label) : NaN));
  // Other labels are left in the file's order, since 01/02/2024 can be read in two ways.
  const dated = times.every(Number.isFinite) && new Set(times).size === times.length;
  const points = labels.map((label, row) => ({ row, label, at: dated ? times[row] : row })).sort((p, q) => p.at - q.at);
  const [first, last] = [points[0].at, points.at(-1).at];
  for (const point of points) point.at = (point.at - first) / (last - first);
  const starts = (length) =>
    points.map(({ at, label }) => ({ at, label: label.slice(0, length) })).filter((tick, index, all) => tick.label !== all[index - 1]?.label);
  const calendar = dated && ISO_PARTS.find((length) => starts(length).length >= FEWEST_TICKS);
  return { points, ticks: calendar ? starts(calendar) : points };
}

function plot(title, values, known, { points, ticks }, width, readout) {
  const limit = Math.ceil(values.reduce((most, value) => Math.max(most, Math.abs(value)), 2));
  const x = (at) => LEFT + at * (width - LEFT - RIGHT);
  const y = (value) => TOP + ((limit - value) / (2 * limit)) * (HEIGHT - TOP - BOTTOM);
  const line = (series, style) => svg("path", { class: style, d: path(points.map(({ row, at }) => [x(at), series[row]]), y) });
  const levels = [-limit, 0, limit].flatMap((level) => [
    svg("line", { x1: LEFT, x2: width - RIGHT, y1: y(level), y2: y(level) }),
    svg("text", { x: LEFT - 6, y: y(level) + 4, "text-anchor": "end" }, String(level)),
  ]);
  const room = TICK_GAP + CHARACTER_WIDTH * Math.min(LONGEST_TICK, ticks.at(-1).label.length);
  const stride = Math.ceil((ticks.length * room) / width);
  let free = 0;
  const marks = ticks.filter((_, index) => index % stride === 0).flatMap(({ at, label }) => {
    const text = shorten(label, LONGEST_TICK);
    const end = x(at) + CHARACTER_WIDTH * text.length;
    if (x(at) < free || end > width) return [];
    free = end;
    return [svg("line", { x1: x(at), x2: x(at), y1: TOP, y2: HEIGHT - 6 }), svg("text", { x: x(at) + 4, y: HEIGHT - 6 }, text)];
  });
  const attributes = { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": title };
  const picture = svg("svg", attributes, levels, marks, line(values, "signal"), known && line(known, "known"));
  picture.onpointermove = picture.onpointerdown = ({ clientX }) => {
    const distance = ({ at }) => Math.abs(picture.getBoundingClientRect().left + x(at) - clientX);
    const { row, label } = points.reduce((best, point) => (distance(point) < distance(best) ? point : best));
    readout.textContent = `${shorten(label, 40)}: ${values[row]?.toFixed(2) ?? "unknown"}`;
  };
  picture.onpointerleave = () => (readout.textContent = "");
  return picture;
}

/** Of the samples on one pixel it keeps the extremes, so a long series stays light and a spike stays visible. */
function path(samples, y) {
  const columns = new Map();
  for (const [x, value] of samples) {
    const column = columns.get(Math.round(x)) ?? columns.set(Math.round(x), { x, low: Infinity, high: -Infinity }).get(Math.round(x));
    if (value !== null) Object.assign(column, { low: Math.min(column.low, value), high: Math.max(column.high, value) });
  }
  const isGap = (column) => !column || column.low > column.high;
  const step = (column, index, all) =>
    isGap(column) ? "" : `${isGap(all[index - 1]) ? "M" : "L"}${column.x.toFixed(1)} ${y(column.low).toFixed(1)}V${y(column.high).toFixed(1)}`;
  return [...columns.values()].map(step).join("");
}

function correlation(values, others) {
  const rows = [...values.keys()].filter((row) => values[row] !== null);
  const mean = (term) => rows.reduce((sum, row) => sum + term(row), 0) / rows.length;
  const covariance = (p, q) => mean((row) => p[row] * q[row]) - mean((row) => p[row]) * mean((row) => q[row]);
  return covariance(values, others) / Math.sqrt(covariance(values, values) * covariance(others, others));
}
