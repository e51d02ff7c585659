// Starts the page.

import { all } from "./dom.js";
import { offerGeojson } from "./geojson.js";
import { listenToGestures } from "./gestures.js";
import { showLegend } from "./legend.js";
import { showMap } from "./map.js";
import { showPanel } from "./panel.js";
import { prepareForPaper } from "./paper.js";
import { listenToSearch } from "./search.js";
import { listenToShows, lookAtShow } from "./shows.js";
import { state } from "./state.js";
import { followSteps } from "./steps.js";
import { offerTiles } from "./tiles.js";

followSteps();
showPanel();
showLegend();
showMap();
if (state.closed.length) lookAtShow({ closed: state.closed });
listenToGestures();
listenToShows();
listenToSearch();
offerGeojson();
offerTiles();
prepareForPaper();

// Of the notes on the unit of money, only the first that the reader meets stays.
const notes = all(".money-note").filter((note) => !note.closest("details:not([open])"));
notes.sort((one, other) => one.getBoundingClientRect().top - other.getBoundingClientRect().top);
for (const note of all(".money-note")) if (note !== notes[0]) note.remove();
