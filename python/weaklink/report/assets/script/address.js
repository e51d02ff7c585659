// Keeps the closures and the layer in the address, as in #closed=12,40, so that they can be sent on.

import { data } from "./data.js";
import { idOf, roadWithId } from "./network.js";
import { onChange, state, update } from "./state.js";

/** @param {string} text */
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** @param {string} key */
function valuesOf(key) {
  const part = location.hash.slice(1).split("&").find((pair) => pair.startsWith(`${key}=`)) ?? "";
  return part.slice(key.length + 1).split(",").filter(Boolean);
}

function read() {
  // Mail programs may encode the commas between ids too.
  const ids = valuesOf("closed").map(decoded).flatMap((id) => roadWithId(id) === undefined ? id.split(",") : id);
  const closed = [...new Set(ids.flatMap((id) => roadWithId(id) ?? []))];
  const layer = data.layers.find((one) => one.title === decoded(valuesOf("layer").join(","))) ?? null;
  const unknown = ids.filter((id) => roadWithId(id) === undefined);
  update({ closed, unknown, layer, protected: [], isOverview: !ids.length && !layer });
}

function write() {
  const ids = [...state.closed.map(idOf), ...state.unknown];
  const parts = [];
  if (ids.length) parts.push(`closed=${ids.map(encodeURIComponent).join(",")}`);
  if (state.layer) parts.push(`layer=${encodeURIComponent(state.layer.title)}`);
  const hash = parts.length ? `#${parts.join("&")}` : "";
  if (hash === location.hash) return;
  try {
    history.replaceState(null, "", location.href.split("#")[0] + hash);
  } catch {
    // A notebook's frame has no address of its own.
  }
}

export function followAddress() {
  read();
  addEventListener("hashchange", read);
  onChange(write);
}
