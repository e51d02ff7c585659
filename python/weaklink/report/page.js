"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const canvas = document.getElementById("map"), context = canvas.getContext("2d");
const legend = document.getElementById("legend"), rows = [...document.querySelectorAll("tr[data-weakness]")];
// Viridis from light to dark, and Okabe and Ito's colours: colour-blind readers can tell them apart.
const RAMP = ["#e5e419", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"];
const GREY = "#a9afb6", ORANGE = "#e69f00", VERMILION = "#d55e00", BLUE = "#0072b2";
const view = { x: 0, y: 0, scale: 1 };
// The last full drawing is moved about during a gesture, so that large networks pan smoothly.
const still = { canvas: document.createElement("canvas"), view: null, timer: 0 };
let scene = { shapes: data.shapes, strokes: [], dots: [], crosses: [] };

const range = count => Array.from({ length: count }, (_, at) => at);
const node = (shapes, at) => [shapes.nodes[2 * at], shapes.nodes[2 * at + 1]];
const located = ([x, y]) => x !== null && y !== null;
const onScreen = ([x, y]) => [x * view.scale + view.x, y * view.scale + view.y];
const allNodes = shapes => range(shapes.nodes.length / 2).map(at => node(shapes, at));

function stroke(shapes, links, colour, width) {
  const { starts, vertices } = shapes, { x, y, scale } = view;
  const right = canvas.clientWidth, bottom = canvas.clientHeight;
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.beginPath();
  links.forEach((link, count) => {
    let fromX = vertices[2 * starts[link]] * scale + x, fromY = vertices[2 * starts[link] + 1] * scale + y;
    for (let at = starts[link] + 1; at < starts[link + 1]; at++) {
      const toX = vertices[2 * at] * scale + x, toY = vertices[2 * at + 1] * scale + y;
      if (Math.abs(toX - fromX) + Math.abs(toY - fromY) < 1.5 && at + 1 < starts[link + 1]) continue;
      if (Math.max(fromX, toX) > 0 && Math.min(fromX, toX) < right && Math.max(fromY, toY) > 0 && Math.min(fromY, toY) < bottom) {
        context.moveTo(fromX, fromY);
        context.lineTo(toX, toY);
      }
      [fromX, fromY] = [toX, toY];
    }
    // Many short paths are drawn far faster than one long one.
    if (count % 200 === 199) { context.stroke(); context.beginPath(); }
  });
  context.stroke();
}

function text(words, x, y, font, colour) {
  Object.assign(context, { font: `${font} system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3.5, strokeStyle: "#fff", fillStyle: colour });
  context.strokeText(words, x, y);
  context.fillText(words, x, y);
}

function symbol(point, angle, colour) {
  const [x, y] = onScreen(point);
  for (const [strokeStyle, lineWidth] of [["#fff", 8], [colour, 4]]) {
    Object.assign(context, { strokeStyle, lineWidth }).beginPath();
    for (const turn of [angle, angle + Math.PI / 2]) {
      context.moveTo(x - 8 * Math.cos(turn), y - 8 * Math.sin(turn));
      context.lineTo(x + 8 * Math.cos(turn), y + 8 * Math.sin(turn));
    }
    context.stroke();
  }
}

function draw() {
  const ratio = window.devicePixelRatio, height = canvas.clientHeight, taken = [];
  if (canvas.clientWidth * ratio < 1 || height * ratio < 1) return;
  [canvas.width, canvas.height] = [canvas.clientWidth * ratio, height * ratio];
  context.scale(ratio, ratio);
  stroke(scene.shapes, range(scene.shapes.starts.length - 1), GREY, 1);
  context.lineCap = "round";
  for (const [links, colour, width] of scene.strokes) stroke(scene.shapes, links, colour, width);
  for (const [nodes, colour, radius] of scene.dots) {
    context.fillStyle = colour;
    for (const [x, y] of nodes.map(at => node(scene.shapes, at)).filter(located).map(onScreen)) {
      if (radius < 2) context.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
      else { context.beginPath(); context.arc(x, y, radius, 0, 7); context.fill(); }
    }
  }
  Object.assign(context, { strokeStyle: BLUE, lineWidth: 2 });
  for (const [x, y] of data.exits.map(at => node(data.shapes, at)).filter(located).map(onScreen)) {
    context.beginPath();
    context.arc(x, y, data.exits.length < 60 ? 5 : 2.5, 0, 7);
    context.stroke();
  }
  const signs = [...data.facilities.map(at => node(data.shapes, at)), ...scene.crosses].map(onScreen);
  for (const [name, ...point] of data.labels) {
    const [x, y] = onScreen(point);
    if (signs.some(([a, b]) => Math.abs(a - x) < 45 && Math.abs(b - y + 16) < 12)) continue;
    if (taken.some(([a, b]) => Math.abs(a - x) < 95 && Math.abs(b - y) < 22)) continue;
    taken.push([x, y]);
    text(name, x, y - 16, "12px", "#1d232a");
  }
  data.facilities.map(at => node(data.shapes, at)).filter(located).forEach(point => symbol(point, 0, VERMILION));
  scene.crosses.forEach(point => symbol(point, Math.PI / 4, "#000"));
  if (data.metres) {
    const metres = 10 ** Math.floor(Math.log10(160 / view.scale * data.metres)), length = metres / data.metres * view.scale;
    context.fillStyle = "#1d232a";
    context.fillRect(20, height - 14, length, 2);
    text(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 20 + length / 2, height - 25, "12px", "#1d232a");
  }
  [still.canvas.width, still.canvas.height, still.view] = [canvas.width, canvas.height, { ...view }];
  still.canvas.getContext("2d").drawImage(canvas, 0, 0);
}

function move(dx, dy, factor = 1, [x, y] = [0, 0]) {
  Object.assign(view, { x: (view.x - x) * factor + x + dx, y: (view.y - y) * factor + y + dy, scale: view.scale * factor });
  if (!still.view) return draw();
  const grown = view.scale / still.view.scale, { clientWidth: width, clientHeight: height } = canvas;
  context.clearRect(0, 0, width, height);
  context.drawImage(still.canvas, view.x - still.view.x * grown, view.y - still.view.y * grown, width * grown, height * grown);
  clearTimeout(still.timer);
  still.timer = setTimeout(draw, 150);
}

function fit(points) {
  const known = points.filter(located), { clientWidth: width, clientHeight: height } = canvas;
  const [[left, right], [top, bottom]] = [0, 1].map(axis => [Math.min, Math.max].map(pick => known.reduce((best, point) => pick(best, point[axis]), known[0]?.[axis] ?? 0)));
  view.scale = Math.min((width - 60) / Math.max(right - left, 40000), (height - 60) / Math.max(bottom - top, 40000));
  [view.x, view.y] = [(width - (left + right) * view.scale) / 2, (height - (top + bottom) * view.scale) / 2];
  draw();
}

function key(background, ...classes) {
  const swatch = document.createElement("span");
  swatch.classList.add("key", ...classes);
  swatch.style.background = background;
  return swatch;
}

function sign(character, colour) {
  return Object.assign(document.createElement("b"), { textContent: ` ${character} `, style: `color: ${colour}` });
}

function mark(button, row) {
  buttons.forEach((other, at) => other.setAttribute("aria-pressed", at === button));
  rows.forEach(other => other.setAttribute("aria-current", Number(other.dataset.weakness) === row));
  if (data.facilities.length) legend.append(sign("✚", VERMILION), "Facilities.");
  if (data.exits.length) legend.append(sign("○", BLUE), "Roads that leave the map.");
}

function showWeakness(rank, whole) {
  const { closed = [], area = [], amount, roads } = data.weaknesses[rank] ?? {}, { starts, vertices } = data.shapes;
  const inside = new Set(area), links = range(starts.length - 1).filter(link => inside.has(data.ends[2 * link]) && inside.has(data.ends[2 * link + 1]));
  const middle = link => [0, 1].map(axis => [Math.floor, Math.ceil].reduce((sum, round) => sum + vertices[2 * round((starts[link] + starts[link + 1] - 1) / 2) + axis] / 2, 0));
  const crosses = closed.filter(link => starts[link + 1] > starts[link]).map(middle);
  scene = { shapes: data.shapes, strokes: [[links, ORANGE, 2], [closed, "#000", 4]], dots: [[area, ORANGE, area.length < 300 ? 3 : 1]], crosses };
  legend.replaceChildren(...(roads ? [sign("✖", "#000"), `Closed: ${roads}.`, key(ORANGE), `Cut off: ${amount}.`] : []));
  mark(0, rank);
  fit(whole ? allNodes(data.shapes) : [...area.map(at => node(data.shapes, at)), ...crosses]);
}

function showLayer(number) {
  const { values, onLinks, lowIsBad, caption, marked } = data.layers[number], shapes = data.layers[number].shapes ?? data.shapes;
  const known = values.filter(value => value !== null), [low, high] = [Math.min, Math.max].map(pick => known.reduce((a, b) => pick(a, b), known[0] ?? 0));
  const classes = RAMP.map(() => []), radius = Math.min(4, Math.max(1, 110 / Math.sqrt(values.length)));
  values.forEach((value, at) => {
    const share = (lowIsBad ? high - value : value - low) / (high - low || 1);
    if (value !== null && (lowIsBad || value > 0)) classes[Math.min(RAMP.length - 1, Math.floor(share * RAMP.length))].push(at);
  });
  const parts = classes.map((members, level) => [members, RAMP[level], onLinks ? 1 + 0.7 * level : radius]);
  scene = { shapes, strokes: onLinks ? parts : [], dots: onLinks ? [] : parts, crosses: marked.map(at => node(shapes, at)).filter(located) };
  const [light, dark] = lowIsBad ? [high, low] : [low, high];
  legend.replaceChildren(`${caption} ${light}`, key(`linear-gradient(to right, ${RAMP})`, "ramp"), `${dark}.`);
  if (marked.length) legend.append(sign("✖", "#000"), data.layers[number].mark);
  mark(number + 1, -1);
  fit(allNodes(shapes));
}

const buttons = ["Break-ups", ...data.layers.map(layer => layer.title)].map((title, at) =>
  Object.assign(document.createElement("button"), { textContent: title, onclick: () => at ? showLayer(at - 1) : showWeakness(0, true) }));
document.getElementById("layers").append(...buttons);
rows.forEach(row => {
  row.onclick = () => { showWeakness(Number(row.dataset.weakness), false); canvas.scrollIntoView({ block: "nearest" }); };
  row.onkeydown = event => { if (event.key === "Enter") row.click(); };
});
const centre = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];
const zooms = [() => move(0, 0, 1.6, centre()), () => move(0, 0, 1 / 1.6, centre()), () => fit(allNodes(scene.shapes))];
document.querySelectorAll(".zoom button").forEach((button, at) => { button.onclick = zooms[at]; });

const pointers = new Map();
canvas.onpointerdown = event => { canvas.setPointerCapture(event.pointerId); pointers.set(event.pointerId, [event.offsetX, event.offsetY]); };
canvas.onpointerup = canvas.onpointercancel = event => pointers.delete(event.pointerId);
canvas.onpointermove = event => {
  const before = pointers.get(event.pointerId), now = [event.offsetX, event.offsetY];
  if (!before) return;
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1], gap = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
  pointers.set(event.pointerId, now);
  if (other) move(0, 0, gap(now) / gap(before), other);
  else move(now[0] - before[0], now[1] - before[1]);
};
canvas.addEventListener("wheel", event => { event.preventDefault(); move(0, 0, Math.exp(-event.deltaY / 400), [event.offsetX, event.offsetY]); }, { passive: false });
window.addEventListener("resize", draw);
showWeakness(0, true);
