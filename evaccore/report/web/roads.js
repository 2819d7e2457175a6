// The streets and their names, painted onto canvas tiles: far quicker than one shape for each.
"use strict";

const TILE = 512;
// By road class, from motorway to service road: colour, width at zoom 15, first zoom with a name.
const ROAD_STYLES = [
  ["#8f9aa5", 3.4, 13], ["#8f9aa5", 3.0, 13], ["#9aa4ae", 2.6, 13.5], ["#a6afb8", 2.2, 14],
  ["#b1b9c1", 1.8, 15], ["#c2c8cf", 1.3, 16], ["#c2c8cf", 1.3, 16], ["#c2c8cf", 1.1, 16],
  ["#d3d8dd", 0.9, 17],
];
// A name lies beside its street, so that it does not hide a route along it.
const LABEL_OFFSET = 9;
const LABEL_FONT = "11px system-ui, sans-serif";

function projectRoads(data) {
  const roads = data.lines.map((steps, index) => {
    const points = projected(steps);
    const name = data.names[data.name[index]];
    return { points, box: L.bounds(points), kind: data.classes[index], name };
  });
  return roads.sort((a, b) => b.kind - a.kind);
}

function canvasLayer(pane, paint) {
  const layer = L.gridLayer({ tileSize: TILE, pane, updateWhenZooming: false });
  layer.createTile = (coords) => {
    const canvas = document.createElement("canvas");
    const ratio = window.devicePixelRatio || 1;
    canvas.width = canvas.height = TILE * ratio;
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.lineCap = pen.lineJoin = "round";
    paint(pen, coords.z, coords.x * TILE, coords.y * TILE);
    return canvas;
  };
  return layer;
}

function paintRoads(roads, pen, zoom, left, top) {
  const scale = 2 ** zoom;
  const view = L.bounds(
    [(left - 9) / scale, (top - 9) / scale],
    [(left + TILE + 9) / scale, (top + TILE + 9) / scale],
  );
  let kind = null;
  for (const road of roads) {
    if (!view.intersects(road.box)) continue;
    if (road.kind !== kind) {
      pen.stroke();
      pen.beginPath();
      kind = road.kind;
      pen.strokeStyle = ROAD_STYLES[kind][0];
      pen.lineWidth = Math.max(0.5, ROAD_STYLES[kind][1] * 1.45 ** (zoom - 15));
    }
    road.points.forEach(({ x, y }, i) => pen[i ? "lineTo" : "moveTo"](x * scale - left, y * scale - top));
  }
  pen.stroke();
}

// Names are placed once for a whole zoom level, so that they agree across the edges of tiles.
function placeNames(roads, ground, markers, zoom) {
  const scale = 2 ** zoom, cell = 14, taken = new Set(), labels = [], placed = new Map();
  const fits = (label) => {
    const { at, angle, text, size = 11 } = label, cells = [], half = text.length * size * 0.28 + 8;
    for (let along = -half; along <= half; along += cell / 2) {
      const [x, y] = [at.x + along * Math.cos(angle), at.y + along * Math.sin(angle)];
      cells.push([Math.floor(x / cell), Math.floor(y / cell)]);
    }
    if (cells.some(([x, y]) => taken.has(`${x} ${y}`))) return false;
    for (const [x, y] of cells) for (const [i, j] of [[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]) taken.add(`${x + i} ${y + j}`);
    return labels.push(label);
  };
  for (const place of markers) {
    const { x, y } = L.CRS.EPSG3857.latLngToPoint(L.latLng(place), zoom).divideBy(cell).floor();
    for (const i of [-1, 0, 1]) for (const j of [-1, 0, 1]) taken.add(`${x + i} ${y + j}`);
  }
  for (const label of districtLabels(ground, zoom)) {
    [0, -30, 30, -60].some((aside) => fits({ ...label, at: label.at.add([aside, 0]) }));
  }
  const span = (road) => road.points[0].distanceTo(road.points.at(-1));
  const named = roads.filter((road) => road.name && ROAD_STYLES[road.kind][2] <= zoom);
  for (const road of named.sort((a, b) => a.kind - b.kind || span(b) - span(a))) {
    const middle = road.points.length >> 1;
    const [from, to] = [road.points[middle - 1], road.points[middle]];
    const at = from.add(to).multiplyBy(scale / 2);
    const others = placed.get(road.name) || [];
    if (others.some((other) => other.distanceTo(at) < 380)) continue;
    const angle = Math.atan((to.y - from.y) / (to.x - from.x)) || 0;
    if (fits({ at, angle, text: road.name })) placed.set(road.name, [...others, at]);
  }
  return labels;
}

function paintNames(labels, pen, left, top) {
  Object.assign(pen, {
    textAlign: "center", textBaseline: "middle",
    lineWidth: 3, strokeStyle: "rgba(255, 255, 255, 0.85)", fillStyle: "#3d4954",
  });
  for (const { at, angle, text, size } of labels) {
    if (Math.max(Math.abs(at.x - left - TILE / 2), Math.abs(at.y - top - TILE / 2)) > TILE) continue;
    pen.save();
    pen.font = size ? `italic 600 ${size}px system-ui, sans-serif` : LABEL_FONT;
    pen.translate(at.x - left, at.y - top);
    pen.rotate(angle);
    pen.strokeText(text, 0, -LABEL_OFFSET);
    pen.fillText(text, 0, -LABEL_OFFSET);
    pen.restore();
  }
}

function roadsLayer(data) {
  const roads = projectRoads(data), names = new Map();
  document.body.dataset.roads = roads.length;
  let markers = [];
  const nameLayer = canvasLayer("names", (pen, zoom, left, top) => {
    if (!names.has(zoom)) names.set(zoom, placeNames(roads, data.ground, markers, zoom));
    paintNames(names.get(zoom), pen, left, top);
  });
  const group = L.layerGroup([
    ...(data.ground ? [canvasLayer("ground", (...tile) => paintGround(data.ground, ...tile))] : []),
    canvasLayer("roads", (...tile) => paintRoads(roads, ...tile)),
    nameLayer,
  ]);
  // Leaflet's redraw() does not round a zoom between two levels.
  group.keepNamesOff = (places) => ((markers = places), names.clear(), group.removeLayer(nameLayer).addLayer(nameLayer));
  return group;
}
