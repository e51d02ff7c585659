// What the reader has chosen. All else on the page follows from it.

/** @import { Layer } from "./data.js" */
/** @import { Measure } from "./outcome.js" */
import { outcomeOf } from "./outcome.js";

export const state = {
  /** @type {number[]} */
  closed: [],
  outcome: outcomeOf([]),
  /** What the finding that was chosen is about. @type {Measure | "delay" | null} */
  measure: null,
  /** Its figure in words, if the page cannot work that out. @type {string[] | null} */
  claim: null,
  /** Ids in the address that name no road. @type {string[]} */
  unknown: [],
  /** @type {number[]} */
  protected: [],
  /** What is pointed out. @type {{ roads: number[], nodes: number[], stops: number[] }} */
  marked: { roads: [], nodes: [], stops: [] },
  /** @type {Layer | null} */
  layer: null,
  /** Until the reader does anything, the map illustrates the findings. */
  isOverview: true,
  hasTiles: false,
};

/** @typedef {Partial<typeof state>} Changes */

/** @type {((changes: Changes) => void)[]} */
const listeners = [];

/** @param {(changes: Changes) => void} listener */
export function onChange(listener) {
  listeners.push(listener);
}

/** @param {Changes} changes */
export function update(changes) {
  Object.assign(state, changes.closed && { measure: null, claim: null }, changes);
  if (changes.closed) state.outcome = outcomeOf(changes.closed, state.measure === "delay" ? null : state.measure);
  for (const listener of listeners) listener(changes);
}

/** @param {number} road */
export function toggle(road) {
  const others = state.closed.filter((closed) => closed !== road);
  update({ closed: state.outcome.isClosed[road] ? others : [...others, road], unknown: [], isOverview: false });
}
