// Back and Forward undo and redo the reader's steps.
//
// An address holds less than a step: no finding, figure or view. So the steps are kept here, and an entry of the
// browser's history holds only the key to one. An entry from before a reload has just its address to go by.

/** @import { View } from "./map.js" */
/** @import { Changes } from "./state.js" */
import { addressNow, readAddress } from "./address.js";
import { returnTo, viewNow } from "./map.js";
import { onChange, state, update } from "./state.js";
import { hideTooltip } from "./tooltip.js";

/** @typedef {{ key: string, choices: Changes, view: View | null }} Step */

/** @type {Map<string, Step>} */
const steps = new Map();
let current = newStep();

function choicesNow() {
  const { outcome: _outcome, hasTiles: _hasTiles, ...choices } = state;
  return choices;
}

function newStep() {
  /** @type {Step} */
  const step = { key: `${performance.timeOrigin} ${steps.size}`, choices: choicesNow(), view: null };
  steps.set(step.key, step);
  return step;
}

/** @param {Changes} one @param {Changes} other */
function areAlike(one, other) {
  const plain = (/** @type {Changes} */ choices) => JSON.stringify({ ...choices, layer: choices.layer?.title });
  return one.chosen === other.chosen && plain(one) === plain(other);
}

/** @param {"pushState" | "replaceState"} how */
function record(how) {
  // A notebook's frame has no address of its own, and its Back button is the notebook's.
  if (location.protocol === "about:") return;
  if (history.state === current.key && addressNow() === location.href) return;
  try {
    history[how](current.key, "", addressNow());
  } catch {
    // Other sandboxes refuse, as does a browser that is asked too often.
  }
}

/** @param {Changes} changes @param {boolean} isSameStep */
function note(changes, isSameStep) {
  const choices = choicesNow();
  const isNew = !isSameStep && ("closed" in changes || "layer" in changes) && !areAlike(choices, current.choices);
  if (isNew) {
    // The map moves only after the change.
    current.view = viewNow();
    current = newStep();
  }
  current.choices = choices;
  record(isNew ? "pushState" : "replaceState");
}

/** By Back or Forward, or by an address that was typed. */
function arrive() {
  const known = steps.get(history.state);
  current.view = viewNow();
  current = known ?? newStep();
  hideTooltip();
  update(known?.choices ?? readAddress(), true);
  if (known?.view) returnTo(known.view);
}

export function followSteps() {
  onChange(note);
  update(readAddress(), true);
  addEventListener("popstate", arrive);
}
