// Findings, rows and sliders each carry something to show on the map.

import { allStops } from "./camera.js";
import { data } from "./data.js";
import { all, byId } from "./dom.js";
import { lookAt } from "./map.js";
import { nodes, rowsWhere } from "./network.js";
import { FATE } from "./outcome.js";
import { spotsOf } from "./overview.js";
import { boxAround, pointOf } from "./shapes.js";
import { onChange, state, update } from "./state.js";
import { hideTooltip } from "./tooltip.js";

/**
 * @typedef {object} MapSelection
 * @property {number[]} [closed]
 * @property {typeof state.measure} [measure]
 * @property {string[]} [claim]
 * @property {number[]} [protected]
 * @property {number[]} [roads]
 * @property {number[]} [nodes]
 * @property {number[]} [stops]
 * @property {string} [layer]
 */

/** @param {MapSelection} show */
function apply(show) {
  hideTooltip();
  update({
    closed: show.closed ?? [],
    measure: show.measure ?? null,
    claim: show.claim ?? null,
    unknown: [],
    protected: show.protected ?? [],
    marked: { roads: show.roads ?? [], nodes: show.nodes ?? [], stops: show.stops ?? [] },
    layer: data.layers.find((layer) => layer.title === show.layer) ?? null,
    isOverview: false,
  });
}

/** Brings what it names into view, with those whom it is about. @param {MapSelection} show */
export function lookAtShow(show) {
  const { fates } = state.outcome;
  const least = show.measure !== "delay" && fates.includes(FATE.cutOff) ? FATE.cutOff : FATE.delayed;
  const harmed = rowsWhere(nodes.count, (node) => fates[node] >= least).map((node) => pointOf(nodes, node));
  lookAt(boxAround([...spotsOf(show), ...harmed]) ?? (state.layer?.on === "stops" ? allStops : null));
}

/** @param {HTMLElement} chosen */
function choose(chosen) {
  const show = JSON.parse(chosen.dataset.show ?? "{}");
  apply(show);
  lookAtShow(show);
  chosen.setAttribute("aria-current", "true");
}

/** @param {HTMLElement} slider */
function listenToSlider(slider) {
  const input = /** @type {HTMLInputElement} */ (all("input", slider)[0]);
  const bars = all(".bars span", slider);
  slider.style.setProperty("--steps", `${bars.length}`);
  const chosen = () => bars[input.valueAsNumber - Number(input.min)];
  const tell = () => {
    for (const bar of bars) bar.classList.toggle("chosen", bar === chosen());
    input.setAttribute("aria-valuetext", chosen().dataset.label ?? "");
    all("output", slider)[0].textContent = chosen().dataset.sentence ?? "";
  };
  const slide = () => {
    tell();
    apply(JSON.parse(chosen().dataset.step ?? "{}"));
    lookAt(null);
  };
  input.oninput = slide;
  bars.forEach((bar, at) => {
    bar.title = bar.dataset.label ?? "";
    bar.onclick = () => {
      input.valueAsNumber = Number(input.min) + at;
      slide();
    };
  });
  tell();
}

export function listenToShows() {
  for (const item of all("[data-show]")) {
    item.onclick = () => choose(item);
    if (item.tagName === "TR") item.addEventListener("keydown", (event) => event.key === "Enter" && choose(item));
  }
  all(".slider").forEach(listenToSlider);
  // Not links, since the address holds the closures.
  for (const button of all("[data-go]")) {
    button.onclick = () => {
      const chapter = byId(button.dataset.go ?? "");
      chapter.focus({ preventScroll: true });
      chapter.scrollIntoView();
    };
  }
  onChange((changes) => {
    if (changes.closed) all("[aria-current]").forEach((item) => item.removeAttribute("aria-current"));
  });
}
