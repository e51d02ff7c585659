// The choice of layer, and the key to all that the map shows.

/** @import { Stroke } from "./style.js" */
/** @import { Sign } from "./symbols.js" */
import { allStops } from "./camera.js";
import { data } from "./data.js";
import { all, byId, element, penOf } from "./dom.js";
import { roadsByKind } from "./basemap.js";
import { classesOf } from "./layers.js";
import { lookAt } from "./map.js";
import { exits } from "./network.js";
import { FATE } from "./outcome.js";
import { onMap } from "./overview.js";
import { hasRailways, hasWater } from "./scenery.js";
import { onChange, state, update } from "./state.js";
import { CORRIDOR, FATE_COLOURS, OPENED, RAILWAY, ROADS, WALK, WATER } from "./style.js";
import { closure, exit, facility, protection } from "./symbols.js";
import { capitalised, figure } from "./wording.js";

const NO_FACILITY = `No way to a ${data.words.facility}`;
const BY_OUTSIDE = "Way round only off the map";
const FIRST_NAMES = { isolated: "Cut off", no_facility: NO_FACILITY, via_outside: BY_OUTSIDE };
const OTHER_NAMES = { isolated: NO_FACILITY, no_facility: "Cut off from the rest", via_outside: "Cut off" };

/** A canvas, since an image might not have loaded when the page is printed. @param {Sign | Stroke | Stroke[]} look */
function pictureOf(look) {
  const sheet = element("canvas", { width: 44, height: 36, ariaHidden: "true" });
  const pen = penOf(sheet);
  pen.scale(2, 2);
  if (typeof look === "function") look(pen, { x: 11, y: 9 });
  else {
    for (const { colour, width, dash } of [look].flat()) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dash ?? []);
      pen.stroke(new Path2D("M1 9H21"));
    }
  }
  return sheet;
}

/** @param {Sign | Stroke | Stroke[]} look @param {string} meaning */
function key(look, meaning) {
  return element("p", {}, pictureOf(look), meaning);
}

function layerKeys() {
  if (!state.layer) return [];
  const { caption, unit, classes: words } = state.layer;
  const classes = classesOf(state.layer).filter(({ rows }) => rows.length);
  const bare = unit === "%" ? unit : "";
  const title = unit === bare ? caption : `${caption.replace(/\.$/, "")} (${unit.replace("{}", "").trim()})`;
  const keys = classes.map(({ colour, from, to }) =>
    key({ colour, width: 6 }, words[from] ?? `${figure(from, bare)}–${figure(to, bare)}`)
  );
  return [
    element("p", { className: "caption" }, title),
    ...(keys.length ? keys : [element("small", {}, "None anywhere.")]),
  ];
}

function closureKeys() {
  const { closed, corridor, outcome, badge } = onMap();
  const keys = [];
  if (closed.length) keys.push(key(closure, badge ? `Closed in finding ${badge}` : "Closed"));
  if (corridor.length) keys.push(key(CORRIDOR, "Same harm along here"));
  for (let fate = FATE.cutOff; fate > 0; fate--) {
    if (outcome.fates.includes(fate) && (!state.layer || fate === FATE.cutOff)) {
      const meaning =
        ["", "Longer drive", BY_OUTSIDE, OTHER_NAMES[outcome.measure], FIRST_NAMES[outcome.measure]][fate];
      keys.push(key({ colour: FATE_COLOURS[fate], width: 3 }, meaning));
    }
  }
  if (state.protected.length) keys.push(key(protection, "To protect"));
  if (state.opened.length) keys.push(key(OPENED, "To open"));
  return keys;
}

function groundKeys() {
  const keys = [];
  if (data.facilities.length) keys.push(key(facility, capitalised(data.words.facility)));
  if (exits.length) keys.push(key(exit, "Road leaves the map"));
  if (state.layer) return keys;
  const kinds = ROADS.filter((_, kind) => roadsByKind[kind].length);
  if (data.words.road === "road") keys.push(...kinds.map((stroke) => key(stroke, stroke.name)));
  else {
    keys.push(key(ROADS[1], "Frequent service"), key(ROADS[3], "Less frequent"));
    if (roadsByKind[WALK].length) keys.push(key(ROADS[WALK], ROADS[WALK].name));
    if (!state.closed.length) keys.push(element("p", {}, "Each link has the colour of its busiest line."));
  }
  if (hasRailways) keys.push(key(RAILWAY, "Railway"));
  if (hasWater) keys.push(key({ colour: WATER, width: 7 }, "Water"));
  return keys;
}

/** For all that the map shows. */
export function legendKeys() {
  return [...layerKeys(), ...closureKeys(), ...groundKeys()];
}

function listLayers() {
  const select = /** @type {HTMLSelectElement} */ (byId("layer"));
  select.append(element("option", { value: "" }, `${capitalised(data.words.road)}s and closures`));
  for (const chapter of all("section")) {
    const layers = data.layers.filter((layer) => layer.question === chapter.id);
    const options = layers.map(({ title }) => element("option", { value: title }, title));
    if (options.length) select.append(element("optgroup", { label: all("h2", chapter)[0].innerText }, ...options));
  }
  select.onchange = () => {
    update({ layer: data.layers.find((layer) => layer.title === select.value) ?? null, isOverview: false });
    if (state.layer?.on === "stops") lookAt(allStops);
  };
  return select;
}

export function showLegend() {
  const select = listLayers();
  const tell = () => {
    byId("legend").replaceChildren(...legendKeys());
    select.value = state.layer?.title ?? "";
  };
  tell();
  onChange(tell);
}
