// What some closures do. The figures are those of the library's scenario.

import { nodes, roads } from "./network.js";
import { hasOutside, partings } from "./pieces.js";
import { travel } from "./travel.js";

/** What becomes of a node, from the least harm. The last is for those whom the panel tells of first. */
export const FATE = { unharmed: 0, delayed: 1, byOutside: 2, otherLoss: 3, cutOff: 4 };
// A way that is longer by less than this share differs only by rounding.
const ROUNDING = 1e-12;

/**
 * @typedef {"isolated" | "no_facility" | "via_outside"} Measure
 * @typedef {Record<Measure | "cutOff" | "apart" | "delayed" | "delay", number>} Sums
 *
 * @typedef {object} Outcome
 * @property {Uint8Array} isClosed By road.
 * @property {Uint8Array} fates By node.
 * @property {Float64Array | null} times
 * @property {Measure} measure The one that is told first.
 * @property {Sums} sums The library's figures; `apart` are those outside the largest component.
 */

/** @param {Uint8Array} chosen @param {Float64Array} weights */
function sumOf(chosen, weights = nodes.weightsAtRoads) {
  let sum = 0;
  for (let node = chosen.indexOf(1); node >= 0; node = chosen.indexOf(1, node + 1)) sum += weights[node];
  return sum;
}

/** Who has no drive left on the map, who has none at all, and who is delayed. @param {Uint8Array} isClosed */
function drives(isClosed) {
  const [lost, stranded, later] = [0, 1, 2].map(() => new Uint8Array(nodes.count));
  if (!travel) return { times: null, lost, stranded, later, delay: 0 };
  const [before, times] = [travel.usual, travel.timesWith(isClosed)];
  const served = travel.served(times, isClosed);
  let delay = 0;
  for (let node = 0; node < times.length; node++) {
    if (!nodes.isOutside[node]) stranded[node] = travel.usuallyServed[node] & ~served[node];
    if (!(times[node] > before[node] * (1 + ROUNDING))) continue;
    (times[node] === Infinity ? lost : later)[node] = 1;
    if (later[node]) delay += nodes.weights[node] * (times[node] - before[node]);
  }
  return { times, lost, stranded, later, delay };
}

/** @param {number[]} closed @param {Measure | null} asked By default the first that counts anyone. @returns {Outcome} */
export function outcomeOf(closed, asked = null) {
  const isClosed = new Uint8Array(roads.count);
  for (const road of closed) isClosed[road] = 1;
  const fates = new Uint8Array(nodes.count);
  if (!closed.length) {
    const sums = { isolated: 0, no_facility: 0, via_outside: 0, cutOff: 0, apart: 0, delayed: 0, delay: 0 };
    return { isClosed, fates, times: travel && travel.usual, measure: "isolated", sums };
  }
  const { isolated, parted, apart } = partings(isClosed);
  const { times, lost, stranded, later, delay } = drives(isClosed);
  const byOutside = new Uint8Array(nodes.count);
  for (let node = 0; hasOutside && node < nodes.count; node++) {
    byOutside[node] = (parted[node] | lost[node]) & ~isolated[node] & ~stranded[node];
  }
  const sums = {
    isolated: sumOf(isolated),
    no_facility: sumOf(stranded, nodes.weights),
    via_outside: sumOf(byOutside),
    cutOff: travel ? sumOf(lost, nodes.weights) : sumOf(apart),
    apart: sumOf(apart),
    delayed: sumOf(later, nodes.weights),
    delay,
  };
  const measure = asked ?? (!sums.isolated && sums.no_facility ? "no_facility" : "isolated");
  const first = { isolated, no_facility: stranded, via_outside: byOutside }[measure];
  for (let node = 0; node < nodes.count; node++) {
    const other = isolated[node] | stranded[node] ? FATE.otherLoss : byOutside[node] ? FATE.byOutside : later[node];
    fates[node] = first[node] ? FATE.cutOff : other;
  }
  return { isClosed, fates, times, measure, sums };
}

/** Up to three places, each with a tenth or more of those who meet this fate. @param {Outcome} outcome @param {number} fate */
export function placesWith(outcome, fate) {
  /** @type {Map<string | null, number>} */
  const weights = new Map();
  let total = 0;
  for (let node = 0; node < nodes.count; node++) {
    if (outcome.fates[node] !== fate) continue;
    const place = nodes.placeOf(node);
    weights.set(place, (weights.get(place) ?? 0) + nodes.weights[node]);
    total += nodes.weights[node];
  }
  const large = [...weights].filter(([, weight]) => weight > 0 && weight >= total / 10);
  large.sort((one, other) => other[1] - one[1]);
  return large.slice(0, 3).flatMap(([place]) => place ?? []);
}
