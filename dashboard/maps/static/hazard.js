// A hazard that moves: its contours on any map, and its advance in the playback.
"use strict";

const CONTOUR_COLOUR = "#7a1710", HAZARD_RGBA = [240, 140, 40, 125], CAUGHT_COLOUR = "#111111";

function contourLayers(map) {
  const group = L.layerGroup().addTo(map), renderer = L.svg({ pane: "zones" });
  return whenChanged((contours) => {
    group.clearLayers();
    for (const { label, at, lines } of contours) {
      L.polyline(lines.map(decodeLine), { renderer, color: CONTOUR_COLOUR, weight: 1.3, interactive: false, className: "contour" }).addTo(group);
      const icon = L.divIcon({ className: "contour-label", html: element("span", "", label), iconSize: [70, 14] });
      L.marker(at, { icon, interactive: false, keyboard: false }).addTo(group);
    }
  });
}

// `place` takes a point at zoom 0 to the canvas, and `share` is of the film.
function paintHazard(pen, place, { hazard }, share) {
  if (!hazard) return;
  hazard.bytes ??= Uint8Array.from(atob(hazard.cells), (letter) => letter.charCodeAt(0));
  hazard.canvas ??= Object.assign(element("canvas"), { width: hazard.size, height: hazard.size });
  const picture = new ImageData(hazard.size, hazard.size);
  let reached = 0;
  hazard.bytes.forEach((part, cell) => part <= share * hazard.parts && (reached++, picture.data.set(HAZARD_RGBA, 4 * cell)));
  hazard.canvas.getContext("2d").putImageData(picture, 0, 0);
  const [[left, top], [right, bottom]] = hazard.corners.map((at) => place(atZoomZero(at)));
  pen.drawImage(hazard.canvas, left, top, right - left, bottom - top);
  document.body.dataset.reached = reached;
}

function paintCaught(pen, place, { caught, minutes }, share) {
  const shown = caught.filter(([, , minute]) => minute <= share * minutes), most = caught[0]?.[3] || 1;
  Object.assign(pen, { fillStyle: CAUGHT_COLOUR, strokeStyle: "white", lineWidth: 1 });
  for (const [lat, lon, , people] of shown) {
    pen.beginPath();
    pen.arc(...place(atZoomZero([lat, lon])), 2 + 6 * Math.sqrt(people / most), 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
  document.body.dataset.caught = shown.length;
}

function atZoomZero(at) {
  return L.CRS.EPSG3857.latLngToPoint(L.latLng(at), 0);
}
