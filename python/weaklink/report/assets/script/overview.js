// The map's first view: a pin for each finding, and the first of them acted out.

/** @import { Point } from "./shapes.js" */
/** @import { MapSelection } from "./shows.js" */
import { camera, toScreen } from "./camera.js";
import { data } from "./data.js";
import { all } from "./dom.js";
import { lineThrough } from "./earth.js";
import { nodes, stops } from "./network.js";
import { FATE, outcomeOf } from "./outcome.js";
import { boxAround, cornersOf, pointOf, roadLines } from "./shapes.js";
import { state } from "./state.js";
import { PIN_HEIGHT } from "./symbols.js";

/** Where the things that it names are. @param {MapSelection} show @returns {Point[]} */
export function spotsOf(show) {
  const roads = [show.protected ?? [], show.closed ?? [], show.roads ?? []].flat();
  const spots = [
    ...roads.map((road) => roadLines.along(road)),
    ...(show.opened ?? []).map(lineThrough).map((line) => line[line.length >> 1]),
    ...(show.nodes ?? []).map((node) => pointOf(nodes, node)),
    ...(show.stops ?? []).map((stop) => pointOf(stops, stop)),
  ];
  return spots.filter((spot) => !Number.isNaN(spot.x));
}

/** @param {Point[]} spots */
function mostCentral(spots) {
  const mean = (/** @type {"x" | "y"} */ axis) => spots.reduce((sum, spot) => sum + spot[axis], 0) / spots.length;
  const [x, y] = [mean("x"), mean("y")];
  const gap = (/** @type {Point} */ spot) => Math.hypot(spot.x - x, spot.y - y);
  return spots.reduce((best, spot) => gap(spot) < gap(best) ? spot : best);
}

const headlines = all(".headline").map((button) => {
  /** @type {MapSelection} */
  const show = JSON.parse(button.dataset.show ?? "{}");
  return { button, show, spots: spotsOf(show) };
}).filter(({ spots }) => spots.length);

/** Where nearly all that is counted lies, and every pin. */
export const home = boxAround([...cornersOf(data.firstView), ...headlines.map(({ spots }) => mostCentral(spots))]) ??
  data.firstView;

const example = headlines.find(({ show }) => show.closed);
const { closed = [], corridor = [] } = example?.show ?? {};
const actedOut = { closed, corridor, outcome: oneStory(example?.show ?? {}), badge: example?.button.dataset.badge };

/** A first view has room for those whom the finding is about, or else for what becomes of drives. @param {MapSelection} show */
function oneStory({ closed, measure }) {
  const outcome = outcomeOf(closed ?? [], measure === "delay" ? null : measure);
  if (measure === "delay" || !outcome.fates.includes(FATE.cutOff)) return outcome;
  return { ...outcome, fates: outcome.fates.map((fate) => fate === FATE.cutOff ? fate : FATE.unharmed) };
}

/** The closures that the map shows, with the finding's number if they are not the reader's. */
export function onMap() {
  const { closed, corridor, outcome, badge } = state.isOverview ? actedOut : { ...state, badge: undefined };
  return { closed, corridor: corridor.filter((road) => !outcome.isClosed[road]), outcome, badge };
}

/** On the screen, with heads that keep clear of each other and of the edge. */
export function pins() {
  /** @type {{ button: HTMLElement, at: Point, head: Point }[]} */
  const placed = [];
  for (const { button, spots } of state.isOverview ? headlines : []) {
    const at = toScreen(mostCentral(spots));
    const heads = [0, 1.1, -1.1, 2.2, -2.2, Math.PI].map((angle) => ({
      x: at.x + PIN_HEIGHT * Math.sin(angle),
      y: at.y - PIN_HEIGHT * Math.cos(angle),
    }));
    const isFree = (/** @type {Point} */ { x, y }) =>
      y > 12 && x > 12 && x < camera.width - 12 && placed.every(({ head }) => Math.hypot(head.x - x, head.y - y) > 25);
    placed.push({ button, at, head: heads.find(isFree) ?? heads[0] });
  }
  return placed;
}
