// The values of a layer, in six classes of colour.

/** @import { Layer } from "./data.js" */
import { numbers, steps } from "./codec.js";
import { nodes, roads, rowsWhere, stops } from "./network.js";
import { DEPTHS, RAMP, ROUTE_COLOURS } from "./style.js";

// Where the middle value is below this share of the highest, each class is a multiple of the one before.
const SKEWED = 0.1;
// Where low is bad, the classes end at these shares of the values, so that the worst few stand out.
const MERIT_SHARES = [0.02, 0.06, 0.15, 0.3, 0.6];

/** @type {Map<Layer, Float64Array>} */
const unpacked = new Map();

/** By road, node or stop. NaN where there is none. @param {Layer} layer */
export function valuesOf(layer) {
  let values = unpacked.get(layer);
  if (!values) {
    const given = numbers(layer.values);
    const count = { roads: roads.count, nodes: nodes.count, stops: stops.x.length }[layer.on];
    const every = values = new Float64Array(count).fill(NaN);
    steps(layer.at).forEach((row, at) => every[row] = given[at]);
    unpacked.set(layer, values);
  }
  return values;
}

/** A road takes the mean of its ends' values. @param {Layer} layer */
function drawnValues(layer) {
  const values = valuesOf(layer);
  if (layer.on !== "nodes") return values;
  return Float64Array.from(roads.sources, (source, road) => {
    const ends = [values[source], values[roads.targets[road]]];
    return layer.scale === "harm" || layer.scale === "routes" ? Math.min(...ends) : (ends[0] + ends[1]) / 2;
  });
}

/** The next round number up. @param {number} value */
function roundedUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8].find((step) => step * power >= value) ?? 10);
}

/** @param {Layer} layer */
function limitsOf(layer) {
  const sorted = valuesOf(layer).filter(Number.isFinite).sort();
  const high = layer.top ?? sorted.at(-1) ?? 0;
  const isSkewed = layer.scale === "harm" && sorted[sorted.length >> 1] < SKEWED * high;
  const inner = [1, 2, 3, 4, 5].map((step) => {
    if (layer.scale === "merit") return sorted[Math.floor(sorted.length * MERIT_SHARES[step - 1])];
    return isSkewed ? roundedUp(high / 2.5 ** (6 - step)) : step * roundedUp(high / 6);
  });
  return [layer.scale === "merit" ? sorted[0] : 0, ...inner.map((limit) => Math.min(limit, high)), high];
}

/** @param {Layer} layer */
function routeClasses(layer) {
  const values = drawnValues(layer);
  return ROUTE_COLOURS.map((colour, routes) => {
    const rows = rowsWhere(values.length, (road) => values[road] === routes);
    return { from: routes, to: routes, rows, grade: ROUTE_COLOURS.length - 1 - routes, colour };
  }).reverse();
}

/** From slight to grave, each with its roads or stops. @param {Layer} layer */
export function classesOf(layer) {
  if (layer.scale === "routes") return routeClasses(layer);
  const limits = limitsOf(layer);
  const classes = RAMP.map((_, at) => ({ from: limits[at], to: limits[at + 1], rows: /** @type {number[]} */ ([]) }));
  drawnValues(layer).forEach((value, row) => {
    let at = 0;
    while (at < classes.length - 1 && value > limits[at + 1]) at++;
    if (!Number.isNaN(value)) classes[at].rows.push(row);
  });
  if (layer.scale === "merit") classes.reverse();
  return classes.map((one, grade) => ({ ...one, grade, colour: (layer.scale === "depth" ? DEPTHS : RAMP)[grade] }));
}
