// What some closures do. The figures are those of the library's scenario.

import { nodes, roads } from "./network.js";
import { parted, partedOnMap } from "./pieces.js";
import { travel } from "./travel.js";

/** What becomes of a node, from the least harm. */
export const FATE = { unharmed: 0, delayed: 1, byOutside: 2, parted: 3, cutOff: 4 };
// A way that is longer by less than this share differs only by rounding.
const ROUNDING = 1e-12;

/**
 * @typedef {object} Outcome
 * @property {Uint8Array} isClosed By road.
 * @property {Uint8Array} fates By node.
 * @property {Float64Array | null} times
 * @property {number} cutOff From every facility, or without any from the largest piece.
 * @property {number} parted From the largest piece.
 * @property {number} byOutside Those who reach that only by leaving the map.
 * @property {number} delayed
 * @property {number} delay Summed over the delayed.
 */

/** @param {number[]} closed @returns {Outcome} */
export function outcomeOf(closed) {
  const isClosed = new Uint8Array(roads.count);
  for (const road of closed) isClosed[road] = 1;
  const fates = new Uint8Array(nodes.count);
  const sums = { cutOff: 0, parted: 0, byOutside: 0, delayed: 0, delay: 0 };
  if (!closed.length) return { isClosed, fates, times: travel && travel.usual, ...sums };

  const isParted = parted(isClosed);
  const isPartedOnMap = partedOnMap ? partedOnMap(isClosed) : isParted;
  for (let node = 0; node < nodes.count; node++) {
    if (isParted[node]) {
      fates[node] = travel ? FATE.parted : FATE.cutOff;
      sums.parted += nodes.weightsAtRoads[node];
    } else if (isPartedOnMap[node]) {
      fates[node] = FATE.byOutside;
      sums.byOutside += nodes.weightsAtRoads[node];
    }
  }
  if (!travel) return { isClosed, fates, times: null, ...sums, cutOff: sums.parted };

  const times = travel.timesWith(isClosed);
  for (let node = 0; node < nodes.count; node++) {
    if (!(times[node] > travel.usual[node] * (1 + ROUNDING))) continue;
    if (times[node] === Infinity) {
      fates[node] = FATE.cutOff;
      sums.cutOff += nodes.weights[node];
    } else {
      fates[node] ||= FATE.delayed;
      sums.delayed += nodes.weights[node];
      sums.delay += nodes.weights[node] * (times[node] - travel.usual[node]);
    }
  }
  return { isClosed, fates, times, ...sums };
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
