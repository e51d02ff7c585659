// Finds and makes elements. Strings among the children are always text, never markup.

import { data } from "./data.js";

const RUN = new RegExp(data.directions.run, "u");
const MARKS = new RegExp(data.directions.marks, "gu");

/** With each right-to-left run kept to itself, as markup.py does. @param {Node | string} child */
function isolated(child) {
  if (typeof child !== "string") return [child];
  const [first, ...rest] = child.replace(MARKS, "").split(RUN);
  /** @type {(Node | string)[]} */
  const parts = [first];
  for (let at = 0; at < rest.length; at += 4) {
    const [opening, textContent, closing, after] = rest.slice(at, at + 4);
    const run = element("bdi", { textContent });
    parts.push(opening || closing ? element("span", { className: "whole" }, opening, run, closing) : run, after);
  }
  return parts;
}

/** For a name that stands alone: that of its first letter. @param {string} name */
export function directionOf(name) {
  return RUN.test(name.match(/\p{L}/u)?.[0] ?? "") ? "rtl" : "ltr";
}

/** Replaces what an element holds. @param {HTMLElement} parent @param {...(Node | string)} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap(isolated));
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} selector @param {ParentNode} within */
export function all(selector, within = document) {
  return /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flatMap(isolated));
  return /** @type {HTMLElementTagNameMap[Tag]} */ (made);
}

/** @param {HTMLCanvasElement} canvas */
export function penOf(canvas) {
  return /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
}
