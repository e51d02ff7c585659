// Starts the page.

import { followAddress } from "./address.js";
import { all } from "./dom.js";
import { offerGeojson } from "./geojson.js";
import { listenToGestures } from "./gestures.js";
import { showLegend } from "./legend.js";
import { showMap } from "./map.js";
import { showPanel } from "./panel.js";
import { listenToSearch } from "./search.js";
import { listenToShows, lookAtShow } from "./shows.js";
import { state } from "./state.js";
import { offerTiles } from "./tiles.js";

followAddress();
showPanel();
showLegend();
showMap();
if (state.closed.length) lookAtShow({ closed: state.closed });
listenToGestures();
listenToShows();
listenToSearch();
offerGeojson();
offerTiles();

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = all("details:not([open])");
  folded.forEach((details) => details.setAttribute("open", ""));
  addEventListener("afterprint", () => folded.forEach((details) => details.removeAttribute("open")), { once: true });
});
