// Who is parted from the largest piece of the network, by the rules of network/connectivity.py.

import { data } from "./data.js";
import { nodes, roads } from "./network.js";

// Whole units, so that ties are real ties.
const units = nodes.weightsAtRoads.map((weight) => Math.round(weight * data.nodes.unitsEach));

/** For each node, the first node of its piece. @param {Uint8Array} isClosed @param {boolean} withOutside */
function piecesOf(isClosed, withOutside) {
  const { isZone, isOutside } = nodes;
  const leaders = new Int32Array(nodes.count);
  for (let node = 0; node < leaders.length; node++) leaders[node] = node;
  for (let road = 0; road < roads.count; road++) {
    let one = roads.sources[road];
    let other = roads.targets[road];
    if (isClosed[road] || isZone[one] || isZone[other]) continue;
    if (!withOutside && (isOutside[one] || isOutside[other])) continue;
    while (leaders[one] !== one) one = leaders[one] = leaders[leaders[one]];
    while (leaders[other] !== other) other = leaders[other] = leaders[leaders[other]];
    leaders[Math.max(one, other)] = Math.min(one, other);
  }
  for (let node = 0; node < leaders.length; node++) leaders[node] = leaders[leaders[node]];
  return leaders;
}

/** The heaviest piece among some nodes, then the one with most nodes, then the first. @param {Int32Array} pieces @param {Uint8Array} among */
function largest(pieces, among) {
  const weights = new Float64Array(nodes.count);
  const sizes = new Int32Array(nodes.count);
  for (let node = 0; node < nodes.count; node++) {
    if (!among[node]) continue;
    weights[pieces[node]] += units[node];
    sizes[pieces[node]] += nodes.isMoved[node] ? 0 : 1;
  }
  let best = among.indexOf(1);
  for (let piece = best; piece < nodes.count; piece++) {
    if (weights[piece] > weights[best] || (weights[piece] === weights[best] && sizes[piece] > sizes[best])) {
      best = piece;
    }
  }
  return best;
}

/** @param {Int32Array} pieces @param {number} piece @param {Uint8Array} among */
function allBut(pieces, piece, among) {
  const others = new Uint8Array(pieces.length);
  for (let node = 0; node < others.length; node++) others[node] = pieces[node] === piece ? 0 : among[node];
  return others;
}

/** Gives a function from closed roads to the nodes that they part from the largest piece. @param {boolean} withOutside */
function parting(withOutside) {
  const intact = piecesOf(new Uint8Array(roads.count), withOutside);
  const everyNode = new Uint8Array(nodes.count).fill(1);
  const mainland = allBut(intact, largest(intact, everyNode), everyNode).map((isIsland) => 1 - isIsland);
  return (/** @type {Uint8Array} */ isClosed) => {
    const pieces = piecesOf(isClosed, withOutside);
    return allBut(pieces, largest(pieces, mainland), mainland);
  };
}

export const parted = parting(true);
/** The same, if no way leads round outside the map. */
export const partedOnMap = nodes.isOutside.some(Boolean) ? parting(false) : null;
