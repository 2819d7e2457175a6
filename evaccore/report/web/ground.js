// The sea, waters, parks, buildings, railways and the names of districts, on the roads' tiles.
"use strict";

// Of the kinds that are lines: width at zoom 15, and dashes. Then the first zoom of some kinds.
const GROUND_LINES = { river: [1.8, []], railway: [1.3, [6, 4]] }, GROUND_FROM_ZOOM = { building: 15, river: 11 };
// By rank: font size, and the zooms between which it is shown.
const DISTRICT_STYLES = [[15, 0, 15.5], [13, 12, 16.5], [12, 14.5, 18]];

const projected = (steps) => decodeLine(steps).map((at) => L.CRS.EPSG3857.latLngToPoint(L.latLng(at), 0));

function paintGround(ground, pen, zoom, left, top) {
  const scale = 2 ** zoom, view = L.bounds([(left - 9) / scale, (top - 9) / scale], [(left + TILE + 9) / scale, (top + TILE + 9) / scale]);
  ground.shapes ??= {};
  for (const [kind, lines] of Object.entries(ground.lines)) {
    if (zoom < (GROUND_FROM_ZOOM[kind] ?? 0)) continue;
    ground.shapes[kind] ??= lines.map(projected).map((points) => ({ points, box: L.bounds(points) }));
    pen.beginPath();
    for (const { points, box } of ground.shapes[kind]) {
      if (view.intersects(box)) points.forEach(({ x, y }, i) => pen[i ? "lineTo" : "moveTo"](x * scale - left, y * scale - top));
    }
    pen.fillStyle = pen.strokeStyle = ground.colours[kind];
    if (!GROUND_LINES[kind]) {
      pen.fill();
      continue;
    }
    pen.lineWidth = Math.max(0.6, GROUND_LINES[kind][0] * 1.3 ** (zoom - 15));
    pen.setLineDash(GROUND_LINES[kind][1]);
    pen.stroke();
  }
}

// As labels like those of streets, the most important first.
function districtLabels(ground, zoom) {
  return (ground?.districts ?? [])
    .filter(([, , , rank]) => DISTRICT_STYLES[rank]?.[1] <= zoom && zoom < DISTRICT_STYLES[rank][2])
    .sort((a, b) => a[3] - b[3])
    .map(([text, lon, lat, rank]) => ({ text, angle: 0, size: DISTRICT_STYLES[rank][0], at: L.CRS.EPSG3857.latLngToPoint(L.latLng(lat, lon), zoom) }));
}
