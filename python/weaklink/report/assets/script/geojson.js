// Downloads what the map shows.

/** @import { Layer } from "./data.js" */
/** @import { Point } from "./shapes.js" */
import { data } from "./data.js";
import { byId, element } from "./dom.js";
import { coordinatesOf } from "./earth.js";
import { roadsByFate } from "./effects.js";
import { valuesOf } from "./layers.js";
import { idOf, nodes, roads, rowsWhere, stops } from "./network.js";
import { onMap } from "./overview.js";
import { pointOf, roadLines } from "./shapes.js";
import { state } from "./state.js";

const FATES = ["open", "delayed", "by way of the outside", "other loss", "cut off"];

/** A computed layout is no geometry. @param {"Point" | "LineString"} type @param {Point[]} points @param {object} properties */
function feature(type, points, properties) {
  const isPlaced = type === "Point" ? !Number.isNaN(points[0].x) : points.length > 1;
  const isDrawn = isPlaced && data.plane.kind !== "computed";
  const coordinates = type === "Point" ? coordinatesOf(points[0]) : points.map(coordinatesOf);
  return { type: "Feature", properties, geometry: isDrawn ? { type, coordinates } : null };
}

/** @param {number} road @param {object} properties */
function roadFeature(road, properties) {
  const own = { link_id: idOf(road), name: roads.nameOf(road), ...properties };
  return feature("LineString", roadLines.points(road), own);
}

/** @param {Layer} layer */
function layerFeatures(layer) {
  const values = valuesOf(layer);
  const points = layer.on === "stops" ? stops : nodes;
  return rowsWhere(values.length, (row) => !Number.isNaN(values[row])).map((row) => {
    if (layer.on === "roads") return roadFeature(row, { value: values[row] });
    const id = { [layer.on === "stops" ? "stop_id" : "node_id"]: points.ids[row] };
    return feature("Point", [pointOf(points, row)], { ...id, value: values[row] });
  });
}

function closureFeatures() {
  const { closed, corridor, outcome } = onMap();
  const states = new Array(roads.count).fill(FATES[0]);
  roadsByFate(outcome).forEach((group, fate) => group.forEach((road) => states[road] = FATES[fate]));
  for (const road of corridor) states[road] = "same harm";
  for (const road of state.protected) states[road] = "protected";
  for (const road of closed) states[road] = "closed";
  const isInland = (/** @type {number} */ road) =>
    !nodes.isOutside[roads.sources[road]] && !nodes.isOutside[roads.targets[road]];
  return rowsWhere(roads.count, isInland).map((road) => roadFeature(road, { state: states[road] }));
}

function download() {
  const { layer } = state;
  const name = layer?.title ?? "closures";
  const features = layer ? layerFeatures(layer) : closureFeatures();
  const content = { type: "FeatureCollection", name, description: layer?.caption, attribution: data.credit, features };
  const href = URL.createObjectURL(new Blob([JSON.stringify(content)], { type: "application/geo+json" }));
  element("a", { href, download: `${name.toLowerCase().replace(/\W+/g, "-")}.geojson` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function offerGeojson() {
  byId("geojson").onclick = download;
}
