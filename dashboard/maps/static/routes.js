// Routes: side by side where they share a street, with arrows.
"use strict";

const ARROWS_APART = 54, LEAST_ARROWED = 0.04;
const routeWidth = (share) => 1.4 + 9 * share;

function shifted(points, offset) {
  return points.map((point, i) => {
    const { x, y } = points[Math.min(i + 1, points.length - 1)].subtract(points[Math.max(i - 1, 0)]);
    const length = Math.hypot(x, y) || 1;
    return L.point(point.x - (y / length) * offset, point.y + (x / length) * offset);
  });
}

function paintArrow(pen, at, angle, size, colour) {
  pen.save();
  pen.translate(at.x, at.y);
  pen.rotate(angle);
  pen.setLineDash([]);
  pen.beginPath();
  [[1, 0], [-0.8, 0.8], [-0.4, 0], [-0.8, -0.8]].forEach(([x, y]) => pen.lineTo(x * size, y * size));
  pen.closePath();
  Object.assign(pen, { globalAlpha: 1, lineWidth: 1, fillStyle: size > 6.8 ? "white" : colour, strokeStyle: size > 6.8 ? colour : "white" });
  pen.fill();
  pen.stroke();
  pen.restore();
}

function routeLayers(map) {
  const group = L.layerGroup().addTo(map), renderer = L.canvas({ pane: "routes", padding: 0.5 });
  // Leaflet rounds points to pixels, which would leave a short street with no direction.
  const Band = L.Polyline.extend({
    _project() {
      const origin = map.getPixelOrigin(), zoom = map.getZoom();
      this._rings = this._latlngs.map((line) => shifted(line.map((at) => map.project(at, zoom).subtract(origin)), this.options.offset));
      this._rawPxBounds = L.bounds(this._rings.flat());
      this._updateBounds();
    },
  });
  // One layer on top of all bands draws their arrows, the widest first, each where there is room.
  const Arrows = L.Polyline.extend({
    _update() { this._updatePath(); },
    _project() { this._pxBounds = L.bounds([-1e9, -1e9], [1e9, 1e9]); },
    _updatePath() {
      if (!renderer._drawing) return;
      const taken = new Set();
      for (const band of this.options.bands) {
        for (const line of band._rings ?? []) {
          const middle = line.length >> 1, at = line[middle - 1].add(line[middle]).divideBy(2), way = line[middle].subtract(line[middle - 1]);
          if (!renderer._bounds.contains(at) || !(way.x || way.y)) continue;
          const [x, y] = [at.x, at.y].map((each) => Math.floor((3 * each) / ARROWS_APART));
          if (taken.has(`${x} ${y}`)) continue;
          for (let i = -2; i <= 2; i++) for (let j = -2; j <= 2; j++) taken.add(`${x + i} ${y + j}`);
          paintArrow(renderer._ctx, at, Math.atan2(way.y, way.x), 5 + 0.3 * band.options.weight, band.options.color);
        }
      }
      document.body.dataset.arrows = taken.size;
    },
  });
  return whenChanged((bands, picked) => {
    const draw = (band, color, opacity, extra) => {
      const style = { renderer, color, opacity, weight: routeWidth(band.share) + extra, dashArray: band.dashes, offset: band.offset ?? 0 };
      return new Band(band.lines.map(decodeLine), { ...style, interactive: false }).addTo(group);
    };
    group.clearLayers();
    const all = bands.map((band) => draw(band, band.colour, picked.length ? 0.2 : 1, 0));
    picked.forEach((band) => draw(band, "white", 1, 4));
    const own = picked.map((band) => draw(band, band.colour, 1, 1));
    const arrowed = picked.length ? own : all.filter((_, at) => "offset" in bands[at] && (bands[at].share >= LEAST_ARROWED || bands[at].dashes));
    if (arrowed.length) new Arrows([[0, 0], [0, 0]], { renderer, bands: arrowed, interactive: false }).addTo(group);
  });
}
