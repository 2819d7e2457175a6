// Hazard zones: shown, picked and reshaped.
"use strict";

const ZONE_STYLE = { color: "#b3261e", weight: 2, dashArray: "5 4", fillColor: "#e5533d", fillOpacity: 0.07 };
const MOST_HANDLES = 250;

function zoneLayers(map, send, onPicked) {
  const group = L.layerGroup().addTo(map), handles = L.layerGroup().addTo(map);
  const renderer = L.svg({ pane: "zones" });
  let zones = [], shapes = [], picked = null, dragging = false, awaited = null;

  function pick(index) {
    picked = index !== null && index < zones.length ? index : null;
    shapes.forEach((shape, at) => shape.setStyle({ weight: at === picked ? 3 : ZONE_STYLE.weight }));
    onPicked(picked, zones[picked], showHandles());
  }

  function handle(at, className) {
    const icon = L.divIcon({ className, iconSize: [12, 12] });
    return L.marker(at, { icon, draggable: true, keyboard: false, zIndexOffset: 2000 }).addTo(handles);
  }

  // False if there are too many corners in view to give each a handle.
  function showHandles() {
    handles.clearLayers();
    if (picked === null) return true;
    const index = picked, { polygons } = zones[index], view = map.getBounds();
    const corners = polygons.flat().flatMap((ring) => ring.map((at, i) => ({ ring, at, i })));
    const visible = corners.filter(({ at }) => view.contains(at));
    if (visible.length > MOST_HANDLES) return false;
    const save = () => {
      dragging = false;
      shapes[index].setLatLngs(polygons);
      awaited = send("putZone", { index, polygons });
      showHandles();
    };
    const follow = (marker, ring, i, insert) => marker
      .on("dragstart", () => {
        dragging = true;
        if (insert) ring.splice(i, 0, pairOf(marker.getLatLng()));
      })
      .on("drag", () => {
        ring[i] = pairOf(marker.getLatLng());
        shapes[index].setLatLngs(polygons);
      })
      .on("dragend", save);
    for (const { ring, at, i } of visible) {
      follow(handle(at, "handle"), ring, i, false).on("dblclick contextmenu", () => {
        if (ring.length > 3) save(ring.splice(i, 1));
      });
      const next = ring[(i + 1) % ring.length];
      if (map.project(at).distanceTo(map.project(next)) > 30) {
        follow(handle([(at[0] + next[0]) / 2, (at[1] + next[1]) / 2], "handle middle"), ring, i + 1, true);
      }
    }
    return true;
  }

  function show(latest, seen) {
    // Until the server has seen an edit, its zones are older than the ones on the screen.
    if (dragging || (awaited !== null && seen < awaited)) return;
    if (JSON.stringify(latest) === JSON.stringify(zones)) return;
    const stillPicked = latest.length === zones.length ? picked : null;
    zones = latest;
    group.clearLayers();
    shapes = zones.map((zone, index) =>
      L.polygon(zone.polygons, { ...ZONE_STYLE, renderer, className: "zone", bubblingMouseEvents: false })
        .on("click", () => pick(index))
        .addTo(group));
    pick(stillPicked);
  }

  map.on("moveend", () => picked === null || dragging || pick(picked));
  return { show, pick };
}
