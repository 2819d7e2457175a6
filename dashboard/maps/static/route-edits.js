// Handles for dragging the picked community's route, the form on its card, and the signs of locks.
"use strict";

const HANDLES_AT = [0.25, 0.5, 0.75], DROP_PIXELS = 14;

function pointsAlong(points, shares) {
  const metres = [0];
  points.slice(1).forEach((point, i) => metres.push(metres[i] + L.latLng(point).distanceTo(points[i])));
  return shares.map((share) => {
    const wanted = share * metres.at(-1), i = Math.max(metres.findIndex((m) => m >= wanted), 1);
    const part = (wanted - metres[i - 1]) / (metres[i] - metres[i - 1]) || 0;
    return points[i].map((end, axis) => points[i - 1][axis] + part * (end - points[i - 1][axis]));
  });
}

function routeEditLayers(map, send) {
  const [handles, signs] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
  const showHandles = whenChanged((controls) => {
    handles.clearLayers();
    for (const { to, lines } of controls?.routes.filter((route) => route.lines.length) || []) {
      for (const home of pointsAlong(lines.flatMap(decodeLine), HANDLES_AT)) {
        const icon = L.divIcon({ className: "route-handle", iconSize: [16, 16] });
        const marker = L.marker(home, { icon, draggable: true, zIndexOffset: 2000, title: "Drag onto a street that the route should take" });
        marker.addTo(handles).on("dragend", () => {
          const at = marker.getLatLng(), radius = at.distanceTo(map.unproject(map.project(at).add([DROP_PIXELS, 0])));
          marker.setLatLng(home);
          send("lockRoute", { community: controls.community, to, at: pairOf(at), radius });
        });
      }
    }
  });
  const showSigns = whenChanged((locks) => {
    signs.clearLayers();
    for (const { id, at } of locks) {
      const icon = L.divIcon({ className: "padlock", iconSize: [12, 10], iconAnchor: [-4, 12] });
      L.marker(at, { icon, title: "Its route is locked" }).on("click", () => send("pick", { id })).addTo(signs);
    }
  });
  return (scene) => (showHandles(scene.readOnly ? null : scene.routeControls), showSigns(scene.locks || []));
}

function routeForm({ community, locked, routes }, send) {
  const rows = routes.map(({ to, kind, choices }) => {
    const list = element("select", "", ...choices.map(({ id, label }) => new Option(label, id, false, id === to)));
    list.ariaLabel = `Send to ${kind}`;
    list.addEventListener("change", () => {
      send("lockRoute", { community, to: Number(list.value) });
      list.value = to;
    });
    return element("label", "row", `To ${kind}`, list);
  });
  const toggle = button(locked ? "Unlock" : "Lock route", () => send(locked ? "unlockRoute" : "lockRoute", { community }));
  const help = locked ? "Locked: planning again keeps it." : "Drag a ring to move the route.";
  return element("div", "form", ...rows, element("div", "row", element("p", "", help), toggle));
}
