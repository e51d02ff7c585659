// Who is isolated or parted from the rest, by the rules of region/cut_off.py.

import { data } from "./data.js";
import { nodes, roads, rowsWhere } from "./network.js";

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

/** The first nodes of the pieces, and by those their weights and sizes. @param {Int32Array} pieces */
function tally(pieces) {
  const [weights, sizes] = [new Float64Array(nodes.count), new Int32Array(nodes.count)];
  const firsts = [];
  for (let node = 0; node < nodes.count; node++) {
    if (pieces[node] === node) firsts.push(node);
    weights[pieces[node]] += nodes.isOutside[node] && pieces[node] === node ? -1 : units[node];
    sizes[pieces[node]] += nodes.isMoved[node] ? 0 : 1;
  }
  return { firsts, weights, sizes };
}

/**
 * By whole, its most populous piece. An exit settles a tie, then the number of nodes, then the first.
 * @param {ReturnType<typeof tally>} tallied @param {Int32Array} wholes @param {Uint8Array} hasExit By piece.
 */
function mostPopulous({ firsts, weights, sizes }, wholes, hasExit) {
  const largest = new Int32Array(nodes.count).fill(-1);
  for (const piece of firsts) {
    const best = largest[wholes[piece]];
    const gain = weights[piece] - weights[best] || hasExit[piece] - hasExit[best] || sizes[piece] - sizes[best];
    if (best < 0 || gain > 0) largest[wholes[piece]] = piece;
  }
  return largest;
}

const none = new Uint8Array(nodes.count);
const [islands, intact] = [true, false].map((withOutside) => piecesOf(new Uint8Array(roads.count), withOutside));
const mainland = mostPopulous(tally(islands), new Int32Array(nodes.count), none)[0];
const leaving = rowsWhere(
  roads.count,
  (road) => nodes.isOutside[roads.sources[road]] | nodes.isOutside[roads.targets[road]],
);
export const hasOutside = leaving.length > 0;

/** `apart` are those of the mainland outside its largest component, with the outside joined. @param {Uint8Array} isClosed */
export function partings(isClosed) {
  const pieces = piecesOf(isClosed, false);
  const joined = hasOutside ? piecesOf(isClosed, true) : pieces;
  const [hasExit, isolated, parted, apart] = [0, 1, 2, 3].map(() => new Uint8Array(nodes.count));
  for (const road of leaving) {
    if (!isClosed[road]) hasExit[pieces[roads.sources[road]]] = hasExit[pieces[roads.targets[road]]] = 1;
  }
  const tallied = tally(pieces);
  const [ofIsland, onMap] = [islands, intact].map((wholes) => mostPopulous(tallied, wholes, hasExit));
  const largest = mostPopulous(hasOutside ? tally(joined) : tallied, islands, none)[mainland];
  for (let node = 0; node < nodes.count; node++) {
    if (nodes.isOutside[node]) continue;
    if (pieces[node] !== ofIsland[islands[node]] && !hasExit[pieces[node]]) isolated[node] = 1;
    if (pieces[node] !== onMap[intact[node]] || isolated[node]) parted[node] = 1;
    if (islands[node] === mainland && joined[node] !== largest) apart[node] = 1;
  }
  return { isolated, parted, apart };
}
