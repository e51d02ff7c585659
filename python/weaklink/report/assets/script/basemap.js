// All that lies under the reader's closures: land, water, roads, and the layer.

/** @import { Layer } from "./data.js" */
import { camera, inView } from "./camera.js";
import { classesOf } from "./layers.js";
import { roads, rowsWhere, stops, transitLines } from "./network.js";
import { drawScenery } from "./scenery.js";
import { pointOf, roadLines } from "./shapes.js";
import { state } from "./state.js";
import { fillDots, strokeLines } from "./strokes.js";
import { LAND, ROADS } from "./style.js";
import { drawTiles } from "./tiles.js";

export const roadsByKind = ROADS.map((_, kind) => rowsWhere(roads.count, (road) => roads.kinds[road] === kind));

/** Each kind of road, in the colours of its lines if there are any. The slightest first. */
const groundStrokes = ROADS.flatMap((stroke, kind) => {
  /** @type {Map<string, number[]>} */
  const byColour = new Map();
  for (const road of roadsByKind[kind]) {
    const colour = transitLines?.colourOf(road) ?? stroke.colour;
    (byColour.get(colour) ?? byColour.set(colour, []).get(colour))?.push(road);
  }
  return [...byColour].map(([colour, rows]) => ({ stroke, colour, rows }));
}).reverse();

/** How much wider than usual to draw: less where the roads in view are crowded. */
export function boldness() {
  const view = inView();
  let seen = 1;
  for (let road = 0; road < roads.count; road++) if (roadLines.meets(road, view)) seen++;
  return Math.min(Math.max((camera.width * camera.height / seen / 150) ** 0.25, 0.45), 2.2);
}

/** @param {CanvasRenderingContext2D} pen @param {number} bold */
export function drawGround(pen, bold) {
  pen.fillStyle = LAND;
  pen.fillRect(0, 0, camera.width, camera.height);
  if (state.hasTiles) drawTiles(pen);
  else drawScenery(pen);
  pen.globalAlpha = state.layer ? 0.55 : 1;
  for (const { stroke, colour, rows } of groundStrokes) {
    // Where other colours tell of harm, those of the lines would be taken for them.
    const isPlain = state.layer || state.closed.length;
    strokeLines(pen, roadLines, rows, {
      ...stroke,
      colour: isPlain ? stroke.colour : colour,
      width: stroke.width * bold,
    });
  }
  pen.globalAlpha = 1;
  if (state.layer) drawLayer(pen, state.layer, bold);
}

/** @param {CanvasRenderingContext2D} pen @param {Layer} layer @param {number} bold */
function drawLayer(pen, layer, bold) {
  for (const { rows, colour, grade } of classesOf(layer)) {
    if (layer.on === "stops") {
      const radius = Math.min(Math.max(Math.sqrt(camera.width * camera.height / stops.x.length) / 8, 2), 5);
      fillDots(pen, rows.map((stop) => pointOf(stops, stop)), colour, Math.max(radius, 2.2 * bold));
    } else {
      const width = layer.on === "nodes" ? 2 : layer.scale === "depth" ? 3 + 0.4 * grade : 1.2 + 0.8 * grade;
      strokeLines(pen, roadLines, rows, { colour, width: width * bold });
    }
  }
}
