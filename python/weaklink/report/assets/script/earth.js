// From the map's plane back to the coordinates of the data, and from longitude and latitude to the plane.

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

/** @param {number[]} degrees The longitude and latitude of each point in turn. @returns {Point[]} */
export function lineThrough(degrees) {
  const round = 2 * Math.PI * RADIUS;
  return degrees.filter((_, at) => at % 2 === 0).map((lon, at) => ({
    x: (((lon / 360 * round - left) % round + 1.5 * round) % round - round / 2) / unit,
    y: (top - RADIUS * Math.asinh(Math.tan(degrees[2 * at + 1] * Math.PI / 180))) / unit,
  }));
}

/** Null if the network has no place on the earth. @param {Point} point */
export function metresPerUnit(point) {
  return kind === "earth" ? unit / Math.cosh((top - point.y * unit) / RADIUS) : null;
}
