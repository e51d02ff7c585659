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

/** Gives those nodes that fate, unless they have met a worse one, and returns their weight.
 * @param {Uint8Array} fates @param {Uint8Array} chosen @param {number} fate */
function befall(fates, chosen, fate) {
  const weights = nodes.weightsAtRoads;
  let sum = 0;
  for (let node = chosen.indexOf(1); node >= 0; node = chosen.indexOf(1, node + 1)) {
    if (fates[node]) continue;
    fates[node] = fate;
    sum += weights[node];
  }
  return sum;
}

/** Marks who is cut off and who is delayed. @param {Uint8Array} fates @param {Float64Array} before @param {Float64Array} after */
function compareDrives(fates, before, after) {
  const { weights } = nodes;
  let [cutOff, delayed, delay] = [0, 0, 0];
  for (let node = 0; node < after.length; node++) {
    if (!(after[node] > before[node] * (1 + ROUNDING))) continue;
    if (after[node] === Infinity) {
      fates[node] = FATE.cutOff;
      cutOff += weights[node];
    } else {
      fates[node] ||= FATE.delayed;
      delayed += weights[node];
      delay += weights[node] * (after[node] - before[node]);
    }
  }
  return { cutOff, delayed, delay };
}

/** @param {number[]} closed @returns {Outcome} */
export function outcomeOf(closed) {
  const isClosed = new Uint8Array(roads.count);
  for (const road of closed) isClosed[road] = 1;
  const fates = new Uint8Array(nodes.count);
  const sums = { cutOff: 0, parted: 0, byOutside: 0, delayed: 0, delay: 0 };
  if (!closed.length) return { isClosed, fates, times: travel && travel.usual, ...sums };

  sums.parted = befall(fates, parted(isClosed), travel ? FATE.parted : FATE.cutOff);
  if (partedOnMap) sums.byOutside = befall(fates, partedOnMap(isClosed), FATE.byOutside);
  if (!travel) return { isClosed, fates, times: null, ...sums, cutOff: sums.parted };

  const times = travel.timesWith(isClosed);
  return { isClosed, fates, times, ...sums, ...compareDrives(fates, travel.usual, times) };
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
