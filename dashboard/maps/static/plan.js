// Shelters, the legend and a community's card.
"use strict";

function inkOn(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => (parseInt(colour.slice(at, at + 2), 16) / 255) ** 2.2);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 ? "black" : "white";
}

function shelterBadge({ label, exit, colour, flagged }) {
  const badge = element("span", `badge ${flagged ? "flagged" : colour ? "open" : ""} ${exit ? "exit" : ""}`, flagged ? "!" : label);
  if (colour) Object.assign(badge.style, { background: colour, color: inkOn(colour) });
  return badge;
}

function shelterForm(map, shelter, send) {
  const name = Object.assign(element("input"), { value: shelter.name, maxLength: 200, ariaLabel: "Shelter name" });
  const act = (type, details) => () => {
    send(type, { id: shelter.id, ...details() });
    map.closePopup();
  };
  const rename = act("renameShelter", () => ({ name: name.value }));
  name.addEventListener("keydown", (event) => event.key === "Enter" && rename());
  const remove = button("Remove", act("deleteShelter", () => ({})), "danger");
  popup(map, shelter.at, name, element("p", "", shelter.state), element("div", "row", button("Rename", rename), remove));
}

function shelterLayers(map, send) {
  const group = L.layerGroup().addTo(map);
  const markers = new Map();
  // Markers are kept and redressed, so that one being dragged survives an update.
  return (shelters) => {
    for (const [id, marker] of markers) {
      if (!shelters.some((shelter) => shelter.id === id)) {
        group.removeLayer(marker);
        markers.delete(id);
      }
    }
    for (const shelter of shelters) {
      if (!markers.has(shelter.id)) markers.set(shelter.id, shelterMarker(map, shelter, send).addTo(group));
      markers.get(shelter.id).show(shelter);
    }
  };
}

function shelterMarker(map, first, send) {
  let shelter = first, dragging = false;
  const face = element("div", "face");
  const icon = L.divIcon({ className: "shelter", html: face, iconSize: [24, 24] });
  const marker = L.marker(first.at, { icon, draggable: true, autoPanOnFocus: false })
    .bindTooltip(() => element("span", "", `${shelter.name}. ${shelter.state}`), { offset: [12, 0] })
    .on("click", () => (marker.closeTooltip(), shelterForm(map, shelter, send)))
    .on("dragstart", () => (dragging = true))
    .on("dragend", () => {
      dragging = false;
      send("moveShelter", { id: shelter.id, at: pairOf(marker.getLatLng()) });
    });
  marker.show = whenChanged((latest) => {
    shelter = latest;
    const tag = latest.flagged ? "left out" : latest.load;
    face.replaceChildren(shelterBadge(latest), ...(tag ? [element("span", "load", tag)] : []));
    face.classList.toggle("candidate", !latest.colour && !latest.flagged);
    marker.getElement()?.setAttribute("aria-label", `${latest.name}. ${latest.state}`);
    marker.setZIndexOffset(tag ? 1000 : 0);
    if (!dragging) marker.setLatLng(latest.at);
  });
  return marker;
}

function legendPanel(map) {
  const box = panel(map, "bottomright", "box legend");
  const details = Object.assign(element("details"), { open: innerWidth >= LEGEND_FROM_PIXELS });
  details.addEventListener("click", () => (box.dataset.touched = true));
  box.append(details, layerSwitches(map));
  const row = (sign, text, figure = "") =>
    element("div", "entry", element("span", "sign", sign), element("span", "name", text), element("b", "", figure));
  return whenChanged((shelters, widthKey, anyStranded, key, anyContours, walkColour) => {
    if (key) {
      const swatch = ({ shape, colour }) => Object.assign(element("span", shape), { style: `background: ${colour}` });
      return details.replaceChildren(element("summary", "", key.title), ...key.rows.map((each) => row(swatch(each), each.text)));
    }
    const rows = shelters.filter((s) => s.colour && !(s.exit && s.load === "0")).map((s) => row(shelterBadge(s), s.name, s.load));
    if (widthKey) {
      const line = element("span", "line");
      line.style.height = `${routeWidth(widthKey.share)}px`;
      rows.push(row(line, `Route of ${widthKey.label}`));
    }
    if (walkColour) rows.push(row(Object.assign(element("span", "line"), { style: `height: 2px; background: ${walkColour}` }), "Way on foot"));
    rows.push(row(element("span", "badge"), "Candidate, not opened"), row(element("span", "tint"), "Community, tinted by its goal"));
    if (anyStranded) rows.push(row(element("span", "dot stranded"), "Some caught or stranded"));
    rows.push(row(element("span", "patch"), "Hazard zone"));
    if (anyContours) rows.push(row(element("span", "contour-key"), "When the hazard arrives"));
    details.replaceChildren(element("summary", "", widthKey ? "Where people go" : "Legend"), ...rows);
  });
}

function cardPanel(map, send) {
  const box = panel(map, "bottomleft", "box card");
  return whenChanged((community, lines, controls) => {
    box.hidden = !community;
    if (!community) return;
    const close = Object.assign(button("×", () => send("pick", { id: null }), "close"), { ariaLabel: "Close" });
    box.replaceChildren(close, element("b", "", community.label), ...(lines || []).map((line) => element("p", "", line)));
    if (controls) box.append(routeForm(controls, send));
  });
}
