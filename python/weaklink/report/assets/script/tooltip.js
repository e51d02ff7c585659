// Names the road or stop at a point, and gives its figures.

/** @import { Layer } from "./data.js" */
/** @import { Point } from "./shapes.js" */
import { camera, toPlane, toScreen } from "./camera.js";
import { data } from "./data.js";
import { byId, element } from "./dom.js";
import { valuesOf } from "./layers.js";
import { light } from "./map.js";
import { idOf, nodes, roads, rowsWhere, stops, transitLines } from "./network.js";
import { partings } from "./pieces.js";
import { pointOf, roadLines } from "./shapes.js";
import { state, toggle } from "./state.js";
import { ROADS } from "./style.js";
import { capitalised, duration, figure, roadName, travellers } from "./wording.js";

const tooltip = byId("tooltip");
const GAP = 14;
/** The last answer, since a pointer rests on one road for many events. */
const alone = { road: -1, weight: 0 };

/** @param {Point} at On the screen. @param {number} pixels */
export function roadAt(at, pixels) {
  return roadLines.nearest(toPlane(at), pixels / camera.scale);
}

/** @param {number} road */
function partedByItself(road) {
  if (alone.road !== road) {
    const isClosed = new Uint8Array(roads.count);
    isClosed[road] = 1;
    const weight = partings(isClosed).isolated.reduce((sum, flag, node) => sum + flag * nodes.weightsAtRoads[node], 0);
    Object.assign(alone, { road, weight });
  }
  return alone.weight;
}

/** @param {Layer} layer @param {number} row */
function figureIn(layer, row) {
  const value = valuesOf(layer)[row];
  return Number.isNaN(value) ? [] : [`${layer.title}: ${figure(value, layer.unit)}`];
}

/** @param {number} road */
function figuresOf(road) {
  const { times } = state.outcome;
  const weight = partedByItself(road);
  const lines = [weight ? `The only way for ${travellers(weight)}` : "Closed alone, it cuts nothing off"];
  if (times) {
    const time = Math.min(times[roads.sources[road]], times[roads.targets[road]]);
    const goal = `a ${data.words.facility}`;
    lines.push(time === Infinity ? `No way to ${goal}` : `${duration(time)} to ${goal}`);
  }
  for (const layer of data.layers) {
    if (layer.on === "roads" && (layer.scale !== "depth" || layer === state.layer)) {
      lines.push(...figureIn(layer, road));
    }
    if (layer.scale === "routes") {
      const routes = Math.min(valuesOf(layer)[roads.sources[road]], valuesOf(layer)[roads.targets[road]]);
      if (layer === state.layer) lines.push(layer.classes[routes].split(":")[0]);
    } else if (layer.on === "nodes" && layer === state.layer) lines.push(...figureIn(layer, roads.sources[road]));
  }
  return lines;
}

/** @param {Point} at @param {string} title @param {string} subtitle @param {(string | Node)[]} lines */
function show(at, title, subtitle, lines) {
  const rows = lines.map((line) => element("p", {}, line));
  tooltip.replaceChildren(element("b", {}, title), element("small", {}, subtitle), ...rows);
  Object.assign(tooltip.style, { left: "0", top: "0" });
  tooltip.hidden = false;
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = at.x + GAP + width < camera.width ? at.x + GAP : Math.max(at.x - GAP - width, 0);
  const top = Math.max(Math.min(at.y + GAP, camera.height - height), 0);
  Object.assign(tooltip.style, { left: `${left}px`, top: `${top}px` });
}

export function hideTooltip() {
  tooltip.hidden = true;
  light(-1);
}

/** With a button where the reader cannot click the road itself. @param {number} road @param {Point} at @param {boolean} withButton */
export function describeRoad(road, at, withButton) {
  const verb = state.outcome.isClosed[road] ? "reopen" : "close";
  const onclick = () => {
    toggle(road);
    hideTooltip();
  };
  const action = withButton
    ? element("button", { onclick }, `${capitalised(verb)} this ${data.words.road}`)
    : element("small", {}, `Click to ${verb} it`);
  const kind = data.words.road === "road" ? ROADS[roads.kinds[road]].name : transitLines?.namesOf(road) ?? "Walk";
  const subtitle = [kind, nodes.placeOf(roads.sources[road]), `link ${idOf(road)}`].filter(Boolean).join(" · ");
  light(road);
  show(at, roadName(road), subtitle, [...figuresOf(road), action]);
  return action;
}

/** Returns whether there is one there, on a layer of stops. @param {Point} at */
export function describeStopAt(at) {
  const { layer } = state;
  if (layer?.on !== "stops") return false;
  const gap = (/** @type {number} */ stop) => {
    const { x, y } = toScreen(pointOf(stops, stop));
    return Math.hypot(x - at.x, y - at.y);
  };
  const [stop] = rowsWhere(stops.x.length, (stop) => gap(stop) < 7).sort((one, other) => gap(one) - gap(other));
  if (stop === undefined) return false;
  light(-1);
  show(at, stops.nameOf(stop) ?? "Stop", `stop ${stops.ids[stop]}`, figureIn(layer, stop));
  return true;
}
