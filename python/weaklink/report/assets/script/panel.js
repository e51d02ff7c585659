// Tells what the reader's closures do.

import { data } from "./data.js";
import { byId, element } from "./dom.js";
import { exits } from "./effects.js";
import { FATE, placesWith } from "./outcome.js";
import { onChange, state, toggle, update } from "./state.js";
import { travel } from "./travel.js";
import { amount, counted, duration, listed, roadName } from "./wording.js";

const MOST_LISTED = 12;
const { road: ROAD, facility: FACILITY } = data.words;

/** @param {number} fate */
function around(fate) {
  const places = placesWith(state.outcome, fate);
  return places.length ? `, around ${listed(places)}` : "";
}

function total() {
  const verb = matchMedia("(pointer: coarse)").matches ? "Tap" : "Click";
  if (!state.closed.length) return [element("b", {}, "What if?"), ` ${verb} any ${ROAD} to close it.`];
  const goal = travel ? `every ${FACILITY}${exits.length ? " on the map" : ""}` : "the rest";
  const rest = ` cut off from ${goal}${around(FATE.cutOff)}.`;
  return [element("b", {}, amount(state.outcome.cutOff)), rest];
}

function effects() {
  const { cutOff, parted, byOutside, delayed, delay } = state.outcome;
  const sentences = [];
  if (state.unknown.length) sentences.push(`The address names ids that are not here: ${state.unknown.join(", ")}.`);
  if (!state.closed.length) {
    const drive = travel ? `, and how the drive to a ${FACILITY} changes` : "";
    return [
      ...sentences,
      `You see at once what is cut off${drive}. The page's address keeps your closures, to send on.`,
    ];
  }
  if (delayed) sentences.push(`The drive is ${duration(delay / delayed)} longer on average for ${amount(delayed)}.`);
  if (amount(parted) !== amount(cutOff)) sentences.push(`Cut off from the rest of the network: ${amount(parted)}.`);
  if (byOutside) sentences.push(`Joined to the rest only beyond the map's edge: ${amount(byOutside)}.`);
  return sentences;
}

function closures() {
  if (!state.closed.length) return [];
  const label = `Reopen ${counted(state.closed.length, ROAD)}`;
  const reopenAll = element("button", { onclick: () => update({ closed: [], unknown: [] }) }, label);
  const each = state.closed.slice(0, MOST_LISTED).map((road) => {
    const properties = { className: "closure", ariaLabel: `Reopen ${roadName(road)}`, onclick: () => toggle(road) };
    return element("button", properties, `${roadName(road)} ×`);
  });
  const unlisted = state.closed.length - each.length;
  return [reopenAll, ...each, ...(unlisted ? [element("span", { className: "closure" }, `and ${unlisted} more`)] : [])];
}

function tell() {
  const { cutOff, parted, delayed, delay } = state.outcome;
  Object.assign(byId("total").dataset, { cutOff, parted, delayed, delay });
  byId("total").replaceChildren(...total());
  byId("effects").textContent = effects().join(" ");
  byId("closures").replaceChildren(...closures());
  byId("what-if").classList.toggle("idle", !state.closed.length && !state.unknown.length);
  byId("what-if").classList.toggle("harmful", cutOff > 0);
}

export function showPanel() {
  tell();
  onChange((changes) => changes.closed && tell());
}
