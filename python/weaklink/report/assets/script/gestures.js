// Mouse, fingers and keys on the map.

/** @import { Point } from "./shapes.js" */
import { centre, pan, zoom } from "./camera.js";
import { byId } from "./dom.js";
import { canvas, lookAt, moved } from "./map.js";
import { pins } from "./overview.js";
import { toggle } from "./state.js";
import { describeRoad, describeStopAt, hideTooltip, roadAt } from "./tooltip.js";

const MOUSE_REACH = 8;
const FINGER_REACH = 16;
// A pointer that strays less than this has clicked.
const CLICK_PIXELS = 5;
const KEY_PIXELS = 30;
const ZOOM_STEP = 1.6;

/** @type {Map<number, Point>} */
const pressed = new Map();
let travelled = 0;

/** @param {MouseEvent} event */
function spotOf(event) {
  return { x: event.offsetX, y: event.offsetY };
}

/** @param {Point} one @param {Point} other */
function gap(one, other) {
  return Math.hypot(one.x - other.x, one.y - other.y);
}

/** @param {() => void} change */
function move(change) {
  change();
  hideTooltip();
  moved();
}

/** @param {Point} at */
function pinAt(at) {
  return pins().find(({ head }) => gap(head, at) < 13);
}

/** @param {Point} at @param {number} reach @param {boolean} withButton */
function describe(at, reach, withButton) {
  if (describeStopAt(at)) return;
  const road = pinAt(at) ? -1 : roadAt(at, reach);
  canvas.classList.toggle("pointing", road >= 0 || Boolean(pinAt(at)));
  if (road < 0) hideTooltip();
  else describeRoad(road, at, withButton);
}

/** @param {Point} at @param {number} reach */
function toggleAt(at, reach) {
  const road = roadAt(at, reach);
  if (road >= 0) toggle(road);
  hideTooltip();
}

/** @param {PointerEvent} event */
function drag(event) {
  const before = pressed.get(event.pointerId);
  const now = spotOf(event);
  if (!before) return event.pointerType === "mouse" ? describe(now, MOUSE_REACH, false) : undefined;
  const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
  pressed.set(event.pointerId, now);
  travelled += other ? CLICK_PIXELS : gap(before, now);
  if (other) move(() => zoom(gap(now, other) / (gap(before, other) || 1), other));
  else if (travelled >= CLICK_PIXELS) move(() => pan(now.x - before.x, now.y - before.y));
}

/** @param {PointerEvent} event */
function release(event) {
  const at = spotOf(event);
  if (!pressed.delete(event.pointerId) || travelled >= CLICK_PIXELS) return;
  const pin = pinAt(at);
  if (pin) pin.button.click();
  else if (event.pointerType === "mouse") toggleAt(at, MOUSE_REACH);
  // After the click that follows a tap, which would else land on the tooltip's button.
  else setTimeout(() => describe(at, FINGER_REACH, true), 50);
}

/** @type {Record<string, () => void>} */
const MOVES = {
  ArrowLeft: () => pan(KEY_PIXELS, 0),
  ArrowRight: () => pan(-KEY_PIXELS, 0),
  ArrowUp: () => pan(0, KEY_PIXELS),
  ArrowDown: () => pan(0, -KEY_PIXELS),
  "+": () => zoom(ZOOM_STEP, centre()),
  "=": () => zoom(ZOOM_STEP, centre()),
  "-": () => zoom(1 / ZOOM_STEP, centre()),
};

/** @param {KeyboardEvent} event */
function press(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Enter" || event.key === " ") toggleAt(centre(), FINGER_REACH);
  else if (event.key in MOVES) move(MOVES[event.key]);
  else return;
  event.preventDefault();
  describe(centre(), FINGER_REACH, true);
}

export function listenToGestures() {
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    if (!pressed.size) travelled = 0;
    pressed.set(event.pointerId, spotOf(event));
  };
  canvas.onpointermove = drag;
  canvas.onpointerup = release;
  canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && hideTooltip());
  canvas.onkeydown = press;
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const lines = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    move(() => zoom(Math.exp(-event.deltaY * lines / 400), spotOf(event)));
  }, { passive: false });
  byId("zoom-in").onclick = () => move(MOVES["+"]);
  byId("zoom-out").onclick = () => move(MOVES["-"]);
  byId("zoom-all").onclick = () => lookAt(null);
  addEventListener("keydown", (event) => event.key === "Escape" && hideTooltip());
}
