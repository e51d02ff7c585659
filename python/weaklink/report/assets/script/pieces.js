// Who is isolated or parted from the rest, by the rules of region/cut_off.py.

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

/**
 * For each node, whether its piece is not the most populous of its whole. An exit settles a tie, then the number of
 * nodes, then the first.
 * @param {Int32Array} pieces @param {Int32Array} wholes @param {Uint8Array} hasExit By piece.
 */
function lesser(pieces, wholes, hasExit) {
  const weights = new Float64Array(nodes.count);
  const sizes = new Int32Array(nodes.count);
  for (let node = 0; node < nodes.count; node++) {
    weights[pieces[node]] += nodes.isOutside[node] && pieces[node] === node ? -1 : units[node];
    sizes[pieces[node]] += nodes.isMoved[node] ? 0 : 1;
  }
  const largest = new Int32Array(nodes.count).fill(-1);
  for (let piece = 0; piece < nodes.count; piece++) {
    if (pieces[piece] !== piece) continue;
    const best = largest[wholes[piece]];
    const gain = best < 0 ||
      (weights[piece] - weights[best] || hasExit[piece] - hasExit[best] || sizes[piece] - sizes[best]) > 0;
    if (gain) largest[wholes[piece]] = piece;
  }
  return Uint8Array.from(pieces, (piece, node) => Number(piece !== largest[wholes[node]] && !nodes.isOutside[node]));
}

const none = new Uint8Array(nodes.count);
const islands = piecesOf(new Uint8Array(roads.count), true);
const intact = piecesOf(new Uint8Array(roads.count), false);
const isOnIsland = lesser(islands, new Int32Array(nodes.count), none);
export const hasOutside = nodes.isOutside.some(Boolean);

/** `apart` are those of the mainland outside its largest component, with the outside joined. @param {Uint8Array} isClosed */
export function partings(isClosed) {
  const pieces = piecesOf(isClosed, false);
  const hasExit = new Uint8Array(nodes.count);
  for (let road = 0; road < roads.count; road++) {
    const [one, other] = [roads.sources[road], roads.targets[road]];
    if (isClosed[road] || !(nodes.isOutside[one] || nodes.isOutside[other])) continue;
    hasExit[pieces[one]] = hasExit[pieces[other]] = 1;
  }
  const isolated = lesser(pieces, islands, hasExit).map((flag, node) => flag & ~hasExit[pieces[node]]);
  const parted = hasOutside ? lesser(pieces, intact, hasExit).map((flag, node) => flag | isolated[node]) : isolated;
  const joined = hasOutside ? lesser(piecesOf(isClosed, true), islands, none) : isolated;
  return { isolated, parted, apart: joined.map((flag, node) => flag & ~isOnIsland[node]) };
}
