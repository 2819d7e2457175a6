// Builds the map's parts once, then hands each new scene from the server to them.
"use strict";

const PANES = { ground: 150, zones: 350, areas: 360, roads: 370, routes: 400, names: 430, communities: 450 };
const REPEATED_EVENTS = 10, MOST_REPEATS = 3, REPEAT_AFTER_MS = 3000, LEGEND_FROM_PIXELS = 640;

function backdropButton(map, bar) {
  let layer = null;
  const toggle = button("Background map", () => {
    toggle.ariaPressed = !map.hasLayer(layer);
    map.hasLayer(layer) ? layer.remove() : layer.addTo(map);
  });
  toggle.title = "Needs the internet, and tells the tile server which area you are looking at";
  bar.lastChild.append(toggle);
  return whenChanged((url) => {
    toggle.hidden = !url;
    layer = L.tileLayer(url, { opacity: 0.6, maxZoom: 19 });
  });
}

function roadLayers(map, onDrawn) {
  const group = L.layerGroup().addTo(map);
  let wanted, layer, markers = [];
  const showMarkers = whenChanged((places) => layer?.keepNamesOff(places));
  const show = whenChanged(async (address) => {
    wanted = address;
    delete document.body.dataset.roads;
    const data = await (await fetch(address)).json();
    if (wanted !== address) return;
    (layer = roadsLayer(data)).keepNamesOff(markers);
    group.clearLayers().addLayer(layer);
    onDrawn(data);
  });
  return (address, shelters) => (showMarkers((markers = shelters.map((each) => each.at))), show(address));
}

function startMap(map) {
  const frame = Math.random().toString(36).slice(2);
  let events = [], count = 0, home = null, atHome = false, repeating = null;
  // Streamlit drops a change if a redraw interrupts its callback, so what is not answered goes again.
  const deliver = (repeat) => {
    clearTimeout(repeating);
    window.Streamlit.setComponentValue({ events, repeat });
    const again = () => events.some(({ type }) => type !== "ready") && deliver(repeat + 1);
    if (repeat < MOST_REPEATS) repeating = setTimeout(again, REPEAT_AFTER_MS * (repeat + 1));
  };
  const send = (type, details = {}) => {
    events = [...events, structuredClone({ event: `${frame} ${++count}`, type, ...details })].slice(-REPEATED_EVENTS);
    deliver(0);
    return count;
  };
  const goHome = () => {
    const [west, south, east, north] = home;
    const [bar, legend] = [".toolbar", ".legend"].map((each) => map.getContainer().querySelector(each));
    map.invalidateSize({ pan: false });
    if (!legend.dataset.touched) legend.firstChild.open = map.getSize().x >= LEGEND_FROM_PIXELS;
    const beside = legend.firstChild.open ? legend.offsetWidth + 70 : 70;
    const room = { paddingTopLeft: [30, bar.offsetHeight + 30], paddingBottomRight: [beside, 30] };
    map.fitBounds([[south, west], [north, east]], { ...room, maxZoom: 16, animate: false });
    atHome = true;
    sessionStorage.removeItem("view");
  };
  map.on("movestart", () => (atHome = false));
  for (const [name, zIndex] of Object.entries(PANES)) map.createPane(name).style.zIndex = zIndex;
  for (const name of ["ground", "roads", "routes", "names"]) map.getPane(name).style.pointerEvents = "none";
  map.zoomControl.setPosition("topright");
  // The wheel scrolls the page until the map is clicked, so the charts below can be reached.
  map.scrollWheelZoom.disable();
  map.getContainer().addEventListener("pointerdown", () => map.scrollWheelZoom.enable());
  map.getContainer().addEventListener("pointerleave", () => map.scrollWheelZoom.disable());
  // Leaflet takes the focus at each press. That would scroll the page, and the click would miss.
  map.getContainer().focus = () => HTMLElement.prototype.focus.call(map.getContainer(), { preventScroll: true });
  // Leaflet's own attribution control takes HTML, and a credit can come from a file.
  map.attributionControl.remove();
  const credit = panel(map, "bottomright", "leaflet-control-attribution");

  // "ready" also asks for the scene again: streamlit-folium drops any sent while scripts load.
  const tools = toolbar(map, send, goHome);
  const showBackdrop = backdropButton(map, tools.bar);
  const searchIn = streetSearch(map, tools.bar);
  const streetControl = streetControlLayers(map, send);
  const showRoads = roadLayers(map, (data) => (streetControl.showGates(data.gates), searchIn(data), send("ready")));
  const showContours = contourLayers(map);
  const showRoutes = routeLayers(map), showLegend = legendPanel(map);
  const showCommunities = communityLayers(map, send), showShelters = shelterLayers(map, send);
  const showCard = cardPanel(map, send), showRoadEdits = roadEditLayers(map, send);
  const showMarks = markLayers(map, send), showPlayback = playback(map, tools.bar), showRouteEdits = routeEditLayers(map, send);
  // The map is rebuilt after a visit to another page, and takes up its old view again.
  // One that shares the page with a form is too narrow for that view.
  const isWide = () => map.getSize().x > 0.55 * window.parent.innerWidth;
  const showArea = whenChanged((roads) => {
    const [known, centre, zoom] = JSON.parse(sessionStorage.getItem("view") || "[]");
    known === roads && isWide() ? map.setView(centre, zoom, { animate: false }) : goHome();
  });
  map.on("moveend", () => !atHome && isWide() && sessionStorage.setItem("view", JSON.stringify([window.scene?.roads, map.getCenter(), map.getZoom()])));
  map.on("moveend", () => keepApart(map));
  // A map in a hidden tab has no size, and following that would move its centre to a corner.
  const onResize = () => (atHome ? goHome() : map.invalidateSize({ pan: map.getSize().x > 0, animate: false }));
  new ResizeObserver(() => map.getContainer().clientWidth && onResize()).observe(map.getContainer());

  return (scene) => {
    const [seenFrame, seenCount] = scene.seen.split(" ");
    window.scene = scene;
    map.getContainer().classList.toggle("read-only", Boolean(scene.readOnly));
    if (scene.readOnly) map.getContainer().classList.toggle("drawing", Boolean(scene.takesClicks));
    home = scene.home;
    // Events that the server has seen are dropped, so a restarted server never gets them again.
    if (seenFrame === frame) events = events.filter((each) => Number(each.event.split(" ")[1]) > Number(seenCount));
    if (!scene.seen && !scene.readOnly && document.body.dataset.roads && !events.length) send("ready");
    credit.textContent = scene.credit;
    showArea(scene.roads);
    showRoads(scene.roads, scene.shelters);
    showBackdrop(scene.tiles);
    tools.show(scene, seenFrame === frame ? Number(seenCount) : 0);
    showContours(scene.contours);
    showRoadEdits(scene);
    streetControl.show(scene);
    showRoutes(scene.bands, scene.pickedBands);
    showCommunities(scene.communities, scene.picked, scene.areas);
    showShelters(scene.shelters);
    showLegend(scene.shelters, scene.widthKey, scene.communities.some((each) => each.stranded), scene.key, scene.contours.length > 0, scene.walkColour);
    showMarks(scene.marks, scene.pickedMark);
    showPlayback(scene.playback);
    showCard(scene.communities.find((each) => each.id !== null && each.id === scene.picked), scene.card, scene.readOnly ? null : scene.routeControls);
    showRouteEdits(scene);
    keepApart(map);
  };
}

function showScene(map, base64) {
  window.showOnMap ??= startMap(map);
  window.showOnMap(JSON.parse(atob(base64)));
}
