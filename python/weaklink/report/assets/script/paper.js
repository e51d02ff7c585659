// Makes the page ready to print: paper cannot be unfolded, nor a row on it clicked.

import { boldness, drawGround } from "./basemap.js";
import { camera } from "./camera.js";
import { data } from "./data.js";
import { all, byId, element, penOf } from "./dom.js";
import { legendKeys } from "./legend.js";
import { aimAt, drawOverGround } from "./map.js";
import { outcomeOf } from "./outcome.js";
import { boxAround, roadLines } from "./shapes.js";
import { changesFor } from "./shows.js";
import { state } from "./state.js";

// About the width of a sheet's text, in CSS pixels, and fine enough for a printer.
const PLAN = { width: 670, height: 420 };
const SHARPNESS = 3;

/** Adds a map of all that the protection table lists. It borrows the state and camera, and tells no listener. */
function addPlanMap() {
  if (byId("plan-map")) return;
  const shows = all("#protection [data-show]").map((row) => JSON.parse(row.dataset.show ?? "{}"));
  const roads = [...new Set(shows.flatMap((show) => show.protected ?? []))];
  const box = boxAround(roads.flatMap((road) => roadLines.points(road)));
  if (!box) return;
  const sheet = element("canvas", { width: PLAN.width * SHARPNESS, height: PLAN.height * SHARPNESS });
  const legend = element("div", { className: "legend" });
  const readers = { state: { ...state }, camera: { ...camera } };
  try {
    Object.assign(state, changesFor({ protected: roads }), { outcome: outcomeOf([]), hasTiles: false });
    Object.assign(camera, PLAN);
    aimAt(box);
    const [pen, bold] = [penOf(sheet), boldness()];
    pen.scale(SHARPNESS, SHARPNESS);
    drawGround(pen, bold);
    drawOverGround(pen, bold);
    legend.append(...legendKeys());
  } finally {
    Object.assign(state, readers.state);
    Object.assign(camera, readers.camera);
  }
  const caption = element("figcaption", {}, `The whole plan on the map. ${data.credit}`);
  const table = byId("protection");
  (table.closest(".wide") ?? table).before(element("figure", { id: "plan-map" }, sheet, legend, caption));
}

function unfold() {
  const folded = all("details:not([open])");
  folded.forEach((details) => details.setAttribute("open", ""));
  addEventListener("afterprint", () => folded.forEach((details) => details.removeAttribute("open")), { once: true });
}

export function prepareForPaper() {
  addEventListener("beforeprint", unfold);
  addEventListener("beforeprint", addPlanMap);
  // Some ways to print only change the medium.
  matchMedia("print").addEventListener("change", addPlanMap);
}
