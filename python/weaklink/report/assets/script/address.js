// The closures and the layer in the address, as in #closed=12,40, so that they can be sent on.

/** @import { Changes } from "./state.js" */
import { data } from "./data.js";
import { idOf, roadWithId } from "./network.js";
import { state } from "./state.js";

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

/** @returns {Changes} */
export function readAddress() {
  // Mail programs may encode the commas between ids too.
  const ids = valuesOf("closed").map(decoded).flatMap((id) => roadWithId(id) === undefined ? id.split(",") : id);
  const closed = [...new Set(ids.flatMap((id) => roadWithId(id) ?? []))];
  const layer = data.layers.find((one) => one.title === decoded(valuesOf("layer").join(","))) ?? null;
  const unknown = ids.filter((id) => roadWithId(id) === undefined);
  const marked = { roads: [], nodes: [], stops: [] };
  return { closed, unknown, layer, protected: [], opened: [], marked, sliders: {}, isOverview: !ids.length && !layer };
}

export function addressNow() {
  const ids = [...state.closed.map(idOf), ...state.unknown];
  const parts = [];
  if (ids.length) parts.push(`closed=${ids.map(encodeURIComponent).join(",")}`);
  if (state.layer) parts.push(`layer=${encodeURIComponent(state.layer.title)}`);
  return location.href.split("#")[0] + (parts.length ? `#${parts.join("&")}` : "");
}
