// Draws many lines or dots quickly.

/** @import { Lines, Point } from "./shapes.js" */
/** @import { Stroke } from "./style.js" */
import { camera, inView, toScreen } from "./camera.js";

// Many short paths are drawn far faster than one long one.
const LINES_TO_A_PATH = 100;
// With more lines in view than this, their ends are square, and a tiny one is skipped where there is ink already.
const MANY = 3000;
const CELL_PIXELS = 2;

/** Adds a line to the path, without the points too near to tell apart. @param {CanvasPath} path @param {Lines} lines @param {number} line */
export function trace(path, lines, line) {
  const { x: left, y: top, scale } = camera;
  const last = lines.starts[line + 1] - 1;
  let x = lines.x[lines.starts[line]] * scale + left;
  let y = lines.y[lines.starts[line]] * scale + top;
  path.moveTo(x, y);
  for (let at = lines.starts[line] + 1; at <= last; at++) {
    const nextX = lines.x[at] * scale + left;
    const nextY = lines.y[at] * scale + top;
    if (at === last || Math.abs(nextX - x) + Math.abs(nextY - y) > 2) path.lineTo(x = nextX, y = nextY);
  }
}

/** @param {Lines} lines @param {number[]} chosen */
function thinned(lines, chosen) {
  const columns = Math.ceil(camera.width / CELL_PIXELS) + 1;
  const inked = new Uint8Array(columns * (Math.ceil(camera.height / CELL_PIXELS) + 1));
  const tiny = CELL_PIXELS / camera.scale;
  const { boxes } = lines;
  return chosen.filter((line) => {
    if (lines.extent(line) > tiny) return true;
    const column = Math.floor((boxes[4 * line] * camera.scale + camera.x) / CELL_PIXELS);
    const cell = column + columns * Math.floor((boxes[4 * line + 1] * camera.scale + camera.y) / CELL_PIXELS);
    const isFirst = inked[cell] === 0;
    inked[cell] = 1;
    return isFirst;
  });
}

/** @param {CanvasRenderingContext2D} pen @param {Lines} lines @param {number[]} chosen @param {Stroke} stroke */
export function strokeLines(pen, lines, chosen, stroke) {
  const view = inView();
  const seen = chosen.filter((line) => lines.meets(line, view));
  const isMany = seen.length > MANY;
  const drawn = isMany ? thinned(lines, seen) : seen;
  pen.strokeStyle = stroke.colour;
  pen.lineWidth = stroke.width;
  pen.lineCap = isMany || stroke.dash ? "butt" : "round";
  pen.lineJoin = isMany ? "bevel" : "round";
  pen.setLineDash(stroke.dash ?? []);
  for (let first = 0; first < drawn.length; first += LINES_TO_A_PATH) {
    pen.beginPath();
    for (const line of drawn.slice(first, first + LINES_TO_A_PATH)) trace(pen, lines, line);
    pen.stroke();
  }
  pen.setLineDash([]);
}

/** For a few lines that are no roads of the network. @param {CanvasRenderingContext2D} pen @param {Point[][]} lines @param {Stroke} stroke */
export function strokePoints(pen, lines, { colour, width }) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" });
  pen.beginPath();
  for (const line of lines) line.map(toScreen).forEach(({ x, y }, at) => at ? pen.lineTo(x, y) : pen.moveTo(x, y));
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {Point[]} points @param {string} colour @param {number} radius */
export function fillDots(pen, points, colour, radius) {
  pen.fillStyle = colour;
  for (const { x, y } of points.map(toScreen)) {
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
}
