// From the map's plane back to the coordinates of the data.

/** @import { Point } from "./shapes.js" */
import { data } from "./data.js";

export const RADIUS = 6378137;
const { left, top, unit, kind } = data.plane;

/** Longitude and latitude, or the network's own coordinates if it has no CRS. @param {Point} point */
export function coordinatesOf(point) {
  const x = left + point.x * unit;
  const y = top - point.y * unit;
  if (kind !== "earth") return [x, y];
  const lon = (x / RADIUS * 180 / Math.PI + 540) % 360 - 180;
  const lat = Math.atan(Math.sinh(y / RADIUS)) * 180 / Math.PI;
  return [lon, lat].map((degrees) => Number(degrees.toFixed(6)));
}

/** Null if the network has no place on the earth. @param {Point} point */
export function metresPerUnit(point) {
  return kind === "earth" ? unit / Math.cosh((top - point.y * unit) / RADIUS) : null;
}
