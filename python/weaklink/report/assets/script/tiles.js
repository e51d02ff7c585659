// A web map behind the roads, if the report's author named one and its reader asks for it.

import { camera, inView, toScreen } from "./camera.js";
import { data } from "./data.js";
import { all, byId } from "./dom.js";
import { RADIUS } from "./earth.js";
import { update } from "./state.js";

const HALF = Math.PI * RADIUS;
const TILE_PIXELS = 256;
const DEEPEST = 19;

/** @type {Map<string, HTMLImageElement>} */
const fetched = new Map();
let hasAnyCome = false;

/** @param {string} address */
function tileAt(address) {
  let image = fetched.get(address);
  if (!image) {
    image = Object.assign(new Image(), { src: address, onload: () => settle(true), onerror: () => settle(false) });
    fetched.set(address, image);
  }
  return image;
}

/** @param {boolean} hasCome */
function settle(hasCome) {
  hasAnyCome ||= hasCome;
  describe(hasAnyCome ? "" : " It could not be fetched.");
  if (hasCome) update({ hasTiles: isAsked() });
}

/** The address with its subdomain and its suffix for dense screens filled in, as Leaflet writes those. */
function template() {
  return (data.tiles ?? "").replaceAll("{s}", "a").replaceAll("{r}", "");
}

/** @param {string} failure */
function describe(failure) {
  all("span", byId("tiles"))[0].textContent = `Web map from ${template().split("/")[2]}.${failure}`;
}

function isAsked() {
  return byId("tiles").matches(":has(:checked)");
}

/** @param {CanvasRenderingContext2D} pen */
export function drawTiles(pen) {
  const { left, top, unit } = data.plane;
  const level = Math.min(Math.max(Math.round(Math.log2(2 * HALF * camera.scale / unit / TILE_PIXELS)), 0), DEEPEST);
  const count = 2 ** level;
  const side = 2 * HALF / count / unit;
  const origin = { x: (-HALF - left) / unit, y: (top - HALF) / unit };
  const view = inView();
  for (let column = Math.floor((view.left - origin.x) / side); origin.x + column * side < view.right; column++) {
    const firstRow = Math.max(Math.floor((view.top - origin.y) / side), 0);
    for (let row = firstRow; row < count && origin.y + row * side < view.bottom; row++) {
      const wrapped = (column % count + count) % count;
      const address = template().replaceAll("{z}", `${level}`).replaceAll("{x}", `${wrapped}`);
      const image = tileAt(address.replaceAll("{y}", `${row}`));
      const { x, y } = toScreen({ x: origin.x + column * side, y: origin.y + row * side });
      if (image.naturalWidth) pen.drawImage(image, x, y, side * camera.scale, side * camera.scale);
    }
  }
}

export function offerTiles() {
  if (!data.tiles || data.plane.kind !== "earth") return;
  const label = byId("tiles");
  describe("");
  label.hidden = false;
  label.onchange = () => update({ hasTiles: isAsked() });
}
