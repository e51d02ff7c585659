// Draws the closures and what they do, and the signs that stand over those.

/** @import { Outcome } from "./outcome.js" */
/** @import { Point } from "./shapes.js" */
/** @import { Sign } from "./symbols.js" */
import { toScreen } from "./camera.js";
import { data } from "./data.js";
import { exits, nodes, roads, rowsWhere, stops } from "./network.js";
import { FATE } from "./outcome.js";
import { onMap } from "./overview.js";
import { pointOf, roadLines } from "./shapes.js";
import { state } from "./state.js";
import { fillDots, strokeLines, strokePoints } from "./strokes.js";
import { CORRIDOR, FATE_COLOURS, GREEN, INK, OPENED } from "./style.js";
import { closure, exit, facility, protection, ring } from "./symbols.js";

// Up to so many nodes that are cut off get a dot each, since they may have no road between them.
const MOST_DOTS = 400;

/** The open roads by the lesser fate of their ends. @param {Outcome} outcome */
export function roadsByFate({ fates, isClosed }) {
  const groups = FATE_COLOURS.map(() => /** @type {number[]} */ ([]));
  for (let road = 0; road < roads.count; road++) {
    const fate = Math.min(fates[roads.sources[road]], fates[roads.targets[road]]);
    if (fate && !isClosed[road]) groups[fate].push(road);
  }
  return groups;
}

/** @param {CanvasRenderingContext2D} pen @param {number} bold */
export function drawEffects(pen, bold) {
  const { closed, corridor, outcome } = onMap();
  for (const { colour, width } of CORRIDOR) strokeLines(pen, roadLines, corridor, { colour, width: width + 2 * bold });
  roadsByFate(outcome).forEach((group, fate) => {
    // Under a layer, only the gravest.
    if (state.layer && fate !== FATE.cutOff) return;
    strokeLines(pen, roadLines, group, { colour: FATE_COLOURS[fate], width: (fate === FATE.cutOff ? 2 : 1.4) * bold });
  });
  const cutOff = rowsWhere(nodes.count, (node) => outcome.fates[node] === FATE.cutOff);
  if (cutOff.length <= MOST_DOTS) {
    fillDots(pen, cutOff.map((node) => pointOf(nodes, node)), FATE_COLOURS[FATE.cutOff], 1 + bold);
  }
  const width = state.layer?.scale === "depth" ? 1.2 : 2 + 1.5 * bold;
  strokeLines(pen, roadLines, closed, { colour: INK, width, dash: [4, 2] });
  strokeLines(pen, roadLines, state.protected, { colour: GREEN, width: 3 + 2 * bold });
  for (const { colour, width } of OPENED) strokePoints(pen, state.opened, { colour, width: width + bold });
  strokeLines(pen, roadLines, state.marked.roads, { colour: "#fff", width: 6 + 2 * bold });
  strokeLines(pen, roadLines, state.marked.roads, { colour: INK, width: 2 + 2 * bold });
}

/** Returns where on the screen they stand. @param {CanvasRenderingContext2D} pen */
export function drawSigns(pen) {
  /** @type {Point[]} */
  const taken = [];
  /** Of those that would crowd each other, only the first. @param {Sign} sign @param {Point[]} points @param {number} room */
  const place = (sign, points, room) => {
    const cells = new Set();
    for (const at of points.map(toScreen)) {
      const cell = `${Math.round(at.x / room)} ${Math.round(at.y / room)}`;
      if (Number.isNaN(at.x) || cells.has(cell)) continue;
      cells.add(cell);
      sign(pen, at);
      if (sign !== exit) taken.push(at);
    }
  };
  const middles = (/** @type {number[]} */ chosen) => chosen.map((road) => roadLines.along(road));
  const { closed } = onMap();
  place(exit, exits.map((node) => pointOf(nodes, node)), 8);
  place(facility, data.facilities.map(({ node }) => pointOf(nodes, node)), data.facilities.length > 30 ? 40 : 4);
  place(closure, middles(closed), closed.length > 25 ? 70 : 4);
  place(protection, middles(state.protected), state.protected.length > 25 ? 70 : 4);
  place(ring, state.opened.map((line) => line[0]), 30);
  place(ring, state.marked.nodes.map((node) => pointOf(nodes, node)), 4);
  place(ring, state.marked.stops.map((stop) => pointOf(stops, stop)), 4);
  return taken;
}
