// The values of a layer, in six classes of colour.

/** @import { Layer } from "./data.js" */
import { numbers, steps } from "./codec.js";
import { nodes, roads, stops } from "./network.js";
import { DEPTHS, RAMP } from "./style.js";

// Where the middle value is below this share of the highest, each class is a multiple of the one before.
const SKEWED = 0.1;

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
    return layer.scale === "harm" ? Math.min(...ends) : (ends[0] + ends[1]) / 2;
  });
}

/** @param {Layer} layer */
function limitsOf(layer) {
  const sorted = valuesOf(layer).filter(Number.isFinite).sort();
  const high = layer.top ?? sorted.at(-1) ?? 0;
  const low = layer.scale === "merit" ? sorted[0] ?? 0 : 0;
  const isSkewed = layer.scale === "harm" && sorted[sorted.length >> 1] < SKEWED * high;
  const inner = [1, 2, 3, 4, 5].map((step) => isSkewed ? high / 2.5 ** (6 - step) : low + (high - low) * step / 6);
  return [low, ...inner.map((limit) => Number(limit.toPrecision(2))), high];
}

/** From slight to grave, each with its roads or stops. @param {Layer} layer */
export function classesOf(layer) {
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
