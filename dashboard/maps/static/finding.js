// Finding things: a street by its name, layers to switch, and markers that keep off each other.
"use strict";

const LAYERS = { areas: "Communities", routes: "Routes", ground: "Water, parks, buildings", names: "Names", candidates: "Candidates" };
// In order of importance. A marker moves aside, and a label that has no room is hidden.
const MARKERS = [".shelter .badge.open", ".shelter .badge.flagged", ".leaflet-marker-pane .mark:not(.afar .many)", ".shelter .badge:not(.open, .flagged)"];
const LABELS = [".shelter .load", ".contour-label span"];
const ASIDE = [0, 10, 18, 26].flatMap((far) => [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]].map(([x, y]) => [x * far, y * far]));

function streetSearch(map, bar) {
  const list = Object.assign(element("datalist"), { id: "streets" }), found = L.featureGroup().addTo(map);
  const input = Object.assign(element("input", "search"), { type: "search", placeholder: "Find a street", ariaLabel: "Find a street" });
  const plain = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase().trim();
  const renderer = L.svg({ pane: "zones" });
  let data = null;
  const matches = () => {
    const words = plain(input.value).split(/\s+/);
    return data.names.filter((name) => name && words.every((word) => plain(name).includes(word))).sort((a, b) => a.length - b.length);
  };
  input.setAttribute("list", list.id);
  input.addEventListener("input", () => {
    found.clearLayers();
    input.setCustomValidity("");
    list.replaceChildren(...(input.value ? matches() : []).slice(0, 12).map((name) => Object.assign(element("option"), { value: name })));
  });
  input.addEventListener("change", () => {
    if (!input.value.trim()) return;
    const [name] = matches(), lines = data.lines.filter((_, at) => data.names[data.name[at]] === name);
    if (!lines.length) return input.setCustomValidity("No street here has that name."), input.reportValidity();
    L.polyline(lines.map(decodeLine), { renderer, color: "#ffc400", weight: 12, className: "found", interactive: false }).addTo(found.clearLayers());
    map.fitBounds(found.getBounds(), { maxZoom: 16, padding: [60, 60], animate: false });
  });
  bar.append(input, list);
  return (roads) => (data = roads);
}

function layerSwitches(map) {
  const rows = Object.entries(LAYERS).map(([name, label]) => {
    const box = Object.assign(element("input"), { type: "checkbox", checked: true });
    box.addEventListener("change", () => map.getContainer().classList.toggle(`no-${name}`, !box.checked));
    return element("label", "entry", box, label);
  });
  return element("details", "layers", element("summary", "", "Layers"), ...rows);
}

function keepApart(map) {
  const all = (selectors) => selectors.flatMap((each) => [...map.getContainer().querySelectorAll(each)]);
  const [markers, labels] = [MARKERS, LABELS].map(all), taken = [];
  for (const each of [...markers, ...labels]) Object.assign(each.style, { translate: "", visibility: "" });
  const boxes = new Map([...markers, ...labels].map((each) => [each, each.getBoundingClientRect()]));
  const place = (node, moves) => {
    const { left, top, width, height } = boxes.get(node);
    if (left < -50 || top < -50 || left > innerWidth + 50 || top > innerHeight + 50) return true;
    const isFree = ([x, y]) => taken.every((b) => left + x >= b[2] || left + x + width <= b[0] || top + y >= b[3] || top + y + height <= b[1]);
    const [x, y] = moves.find(isFree) ?? [];
    if (x === undefined) return false;
    node.style.translate = `${x}px ${y}px`;
    return taken.push([left + x, top + y, left + x + width, top + y + height]);
  };
  markers.forEach((each) => place(each, ASIDE));
  for (const each of labels) {
    const [x = 0, y = 0] = (each.previousSibling?.style.translate.split(" ") ?? []).map((part) => parseFloat(part) || 0);
    if (!place(each, [[x, y], [x - boxes.get(each).width - 31, y]].slice(0, each.previousSibling ? 2 : 1))) each.style.visibility = "hidden";
  }
}
