// The map's colours and strokes. The strong ones differ in lightness too, for colour-blind readers.

/** @typedef {{ colour: string, width: number, dash?: number[] }} Stroke */

export const INK = "#1c2530";
export const LAND = "#f3f1ec";
export const WATER = "#b4d4e8";
export const BLUE = "#0a62a3";
export const GREEN = "#00795a";
export const FONT = 'system-ui, "Segoe UI", Roboto, "Helvetica Neue", "Liberation Sans", sans-serif';

/** By the kinds of map_data.py. @type {(Stroke & { name: string })[]} */
export const ROADS = [
  { name: "Motorway", colour: "#5d6875", width: 2.8 },
  { name: "Main road", colour: "#737e8a", width: 2 },
  { name: "Local road", colour: "#98a0a8", width: 1.3 },
  { name: "Street", colour: "#b3b6b8", width: 0.9 },
  { name: "Ferry", colour: "#4d8fbd", width: 1.2, dash: [5, 4] },
  { name: "Zone connector", colour: "#c4c3bf", width: 0.8, dash: [2, 3] },
  { name: "Walk", colour: "#737e8a", width: 1, dash: [1, 2] },
];
export const WALK = ROADS.length - 1;

export const RIVER = { colour: "#9cc6e0", width: 2 };
export const STREAM = { colour: "#bcd9ea", width: 0.8 };
export const RAILWAY = { colour: "#6e655c", width: 1.2, dash: [6, 3] };

/** A hollow line, which no colour of a fate or a layer can be taken for. From the outside in. */
export const CORRIDOR = [{ colour: INK, width: 5.5 }, { colour: "#fff", width: 3.3 }];

/** A minor road to open, from the outside in. */
export const OPENED = [{ colour: "#fff", width: 7 }, { colour: BLUE, width: 4 }];

/** By the number of routes to safety. */
export const ROUTE_COLOURS = [INK, "#b0206e", "#e0a800", "#8fb8a8"];

/** By the fates of outcome.js. */
export const FATE_COLOURS = ["", "#8a63b8", "#eeb63c", "#e9ab8f", "#d64b0b"];

/** From slight to grave. */
export const RAMP = ["#d3dd3a", "#7ccb55", "#2fa882", "#2b778e", "#3f4789", "#440154"];
export const DEPTHS = ["#7cc4ea", "#4ba6dd", "#2685c6", "#1563ab", "#0d458a", "#082b63"];
