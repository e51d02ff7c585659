// Which part of the plane the map shows.

/** @import { Box, Point } from "./shapes.js" */
import { data } from "./data.js";
import { nodes, stops } from "./network.js";
import { boxAround, pointOf } from "./shapes.js";

const MOST_PIXELS_PER_UNIT = 2;

/** On the screen a point is at its place times the scale, plus x and y. */
export const camera = { x: 0, y: 0, scale: 1, width: 1, height: 1 };

function* everyPoint() {
  for (let node = 0; node < nodes.count; node++) yield pointOf(nodes, node);
}

/** @param {Box} box */
export function spanOf(box) {
  return Math.max(box.right - box.left, box.bottom - box.top, 1000);
}

const span = spanOf(boxAround(everyPoint()) ?? data.firstView);
export const allStops = boxAround(Array.from(stops.x, (_, stop) => pointOf(stops, stop)));

/** @param {Point} point */
export function toScreen({ x, y }) {
  return { x: x * camera.scale + camera.x, y: y * camera.scale + camera.y };
}

/** @param {Point} point */
export function toPlane({ x, y }) {
  return { x: (x - camera.x) / camera.scale, y: (y - camera.y) / camera.scale };
}

export function centre() {
  return { x: camera.width / 2, y: camera.height / 2 };
}

/** @returns {Box} */
export function inView() {
  const first = toPlane({ x: -10, y: -10 });
  const last = toPlane({ x: camera.width + 10, y: camera.height + 10 });
  return { left: first.x, top: first.y, right: last.x, bottom: last.y };
}

/** @param {number} right @param {number} down */
export function pan(right, down) {
  camera.x += right;
  camera.y += down;
}

/** @param {number} factor @param {Point} about On the screen. */
export function zoom(factor, about) {
  const fixed = toPlane(about);
  camera.scale = Math.min(Math.max(camera.scale * factor, 40 / span), MOST_PIXELS_PER_UNIT);
  camera.x = about.x - fixed.x * camera.scale;
  camera.y = about.y - fixed.y * camera.scale;
}

/** @param {Box} box @param {number} least The least width of the plane to show. @param {number} margin A share of the map. */
export function fit(box, least, margin) {
  const across = camera.width / Math.max(box.right - box.left, least);
  const down = camera.height / Math.max(box.bottom - box.top, least);
  camera.scale = Math.min(across, down) * (1 - 2 * margin);
  camera.x = (camera.width - (box.left + box.right) * camera.scale) / 2;
  camera.y = (camera.height - (box.top + box.bottom) * camera.scale) / 2;
}
