// Puts the map together from three sheets, each drawn again only when it has to be.

/** @import { Box } from "./shapes.js" */
import { camera, centre, everything, fit, pan, span, toPlane, toScreen } from "./camera.js";
import { byId, element, penOf } from "./dom.js";
import { drawEffects, drawSigns } from "./effects.js";
import { boldness, drawGround } from "./basemap.js";
import { drawLabels, drawScale } from "./labels.js";
import { pins } from "./overview.js";
import { roadLines } from "./shapes.js";
import { onChange, state } from "./state.js";
import { strokeLines } from "./strokes.js";
import { BLUE, LAND } from "./style.js";
import { pin } from "./symbols.js";

// If drawing takes longer than this, a gesture moves the last picture about, and the map is drawn once it rests.
const SMOOTH_MILLISECONDS = 25;
const REST_MILLISECONDS = 140;

export const canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
const groundSheet = element("canvas");
const fullSheet = element("canvas");

const drawn = { camera: { ...camera }, layer: state.layer, bold: 1, milliseconds: 0, isGroundStale: true };
let isWhole = true;
let lit = -1;
let frame = 0;
let timer = 0;

/** @param {HTMLCanvasElement} sheet */
function penFor(sheet) {
  const width = Math.round(camera.width * devicePixelRatio);
  const height = Math.round(camera.height * devicePixelRatio);
  if (sheet.width !== width || sheet.height !== height) Object.assign(sheet, { width, height });
  const pen = penOf(sheet);
  pen.setTransform(width / camera.width, 0, 0, height / camera.height, 0, 0);
  return pen;
}

function present() {
  const pen = penFor(canvas);
  const grown = camera.scale / drawn.camera.scale;
  const [left, top] = [camera.x - drawn.camera.x * grown, camera.y - drawn.camera.y * grown];
  pen.fillStyle = LAND;
  pen.fillRect(0, 0, camera.width, camera.height);
  pen.drawImage(fullSheet, left, top, drawn.camera.width * grown, drawn.camera.height * grown);
  if (lit >= 0) strokeLines(pen, roadLines, [lit], { colour: `${BLUE}b0`, width: 7 });
}

function draw() {
  const started = performance.now();
  frame = 0;
  clearTimeout(timer);
  if (drawn.isGroundStale || drawn.layer !== state.layer) {
    Object.assign(drawn, { camera: { ...camera }, layer: state.layer, bold: boldness(), isGroundStale: false });
    drawGround(penFor(groundSheet), drawn.bold);
  }
  const pen = penFor(fullSheet);
  pen.drawImage(groundSheet, 0, 0, camera.width, camera.height);
  drawEffects(pen, drawn.bold);
  const placed = pins();
  for (const { at, head, button } of placed) pin(pen, at, head, button.dataset.badge ?? "");
  drawLabels(pen, [...placed.map(({ head }) => head), ...drawSigns(pen)]);
  drawScale(pen);
  present();
  drawn.milliseconds = Math.max(performance.now() - started, 0.8 * drawn.milliseconds);
}

function drawSoon() {
  frame ||= requestAnimationFrame(draw);
}

/** To be called once the camera has moved. */
export function moved() {
  drawn.isGroundStale = true;
  isWhole = false;
  if (drawn.milliseconds < SMOOTH_MILLISECONDS) return drawSoon();
  present();
  clearTimeout(timer);
  timer = setTimeout(drawSoon, REST_MILLISECONDS);
}

/** Lights up a road, or with -1 none. @param {number} road */
export function light(road) {
  if (road === lit) return;
  lit = road;
  present();
}

/** With null, the whole network. @param {Box | null} box */
export function lookAt(box) {
  const before = JSON.stringify(camera);
  fit(everything, 1000, 0.05);
  const wholeScale = camera.scale;
  if (box) fit(box, span / 9, 0.14);
  isWhole = !box;
  if (box && camera.scale < 1.3 * wholeScale && contains(everything, box)) return lookAt(null);
  drawn.isGroundStale ||= before !== JSON.stringify(camera);
  drawSoon();
}

/** @param {Box} outer @param {Box} inner */
function contains(outer, inner) {
  return outer.left <= inner.left && outer.top <= inner.top && outer.right >= inner.right &&
    outer.bottom >= inner.bottom;
}

function resize() {
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width || !height || (width === camera.width && height === camera.height)) return;
  const middle = toPlane(centre());
  Object.assign(camera, { width, height });
  const now = toScreen(middle);
  pan(width / 2 - now.x, height / 2 - now.y);
  if (isWhole) fit(everything, 1000, 0.05);
  drawn.isGroundStale = true;
  draw();
}

export function showMap() {
  resize();
  new ResizeObserver(resize).observe(canvas);
  matchMedia("print").addEventListener("change", resize);
  onChange((changes) => {
    drawn.isGroundStale ||= "hasTiles" in changes;
    drawSoon();
  });
}
