// The exported map: a resident taps their street, and sees their shelter and route.
"use strict";

const TAP_PIXELS = 28, TAP_METRES = 400;

function nearestStreet(map, streets, at) {
  const tap = map.project(at), reach = Math.min(TAP_PIXELS, TAP_METRES / at.distanceTo(map.unproject(tap.add([1, 0]))));
  let best = -1, least = reach;
  streets.forEach((line, index) => {
    const points = line.map((point) => map.project(point));
    for (let i = 1; i < points.length; i++) {
      const gap = L.LineUtil.pointToSegmentDistance(tap, points[i - 1], points[i]);
      if (gap < least) [best, least] = [index, gap];
    }
  });
  return best;
}

function adviceText(data, community) {
  if (!community.advice.length) {
    return [element("h2", "alarm", "No road leads from here to an open shelter. Ask the emergency services how to leave.")];
  }
  return community.advice.flatMap((part) => {
    const when = part.window ? `Leave ${part.window}, if the order is given at ${data.start}.` : "Leave as soon as the order is given.";
    return [
      element("h2", "", part.heading),
      element("p", "", `${when} The way is ${part.length} long, from the white dot.`),
      element("ol", "", ...part.steps.map((step) => element("li", "", step))),
    ];
  });
}

function showResidentMap(data) {
  const map = (window.map = L.map("map", { attributionControl: false, zoomSnap: 0.25, maxZoom: 19 }));
  const answer = document.getElementById("answer"), streets = data.streets.map(decodeLine);
  for (const [name, zIndex] of [["roads", 250], ["names", 450]]) {
    Object.assign(map.createPane(name).style, { zIndex, pointerEvents: "none" });
  }
  const [west, south, east, north] = data.home;
  map.fitBounds([[south, west], [north, east]], { padding: [15, 15] });
  L.control.scale().addTo(map);
  roadsLayer(data.roads).addTo(map);
  L.polygon(data.zones, { color: "#b3261e", weight: 1.5, dashArray: "5 4", fillOpacity: 0.1, interactive: false }).addTo(map);
  for (const shelter of data.shelters) {
    const badge = element("span", "badge", shelter.label);
    badge.style.background = shelter.colour;
    const icon = L.divIcon({ className: "", html: badge, iconSize: [28, 28] });
    L.marker(shelter.at, { icon }).bindTooltip(element("span", "", shelter.name)).addTo(map);
  }

  const shown = L.featureGroup().addTo(map);
  const help = element("p", "", "Tap your street in the red zone to see your shelter and route.");
  answer.replaceChildren(help);
  map.on("click", ({ latlng }) => {
    const street = nearestStreet(map, streets, latlng);
    shown.clearLayers();
    if (street < 0) {
      return answer.replaceChildren(element("h2", "", "This plan has no route from that spot."), help);
    }
    const community = data.communities[data.streetCommunity[street]];
    L.polyline(streets[street], { color: "#ffc400", weight: 12, interactive: false }).addTo(shown);
    for (const part of [...community.advice].reverse()) {
      const line = decodeLine(part.line), { colour } = data.shelters.find((each) => each.id === part.shelter);
      L.polyline(line, { color: colour, weight: 5, className: "route", interactive: false }).addTo(shown);
      L.circleMarker(line[0], { color: "#1b2733", fillColor: "white", fillOpacity: 1, radius: 7, interactive: false }).addTo(shown);
    }
    const where = `You tapped ${data.streetNames[street] || "an unnamed road"}, in the neighbourhood ${community.name}.`;
    answer.replaceChildren(element("p", "quiet", where), element("p", "alarm", community.caution),
      ...adviceText(data, community), element("h2", "", community.byBus));
    answer.parentNode.scrollTop = 0;
    if (!map.getBounds().contains(shown.getBounds())) map.fitBounds(shown.getBounds(), { padding: [25, 25] });
  });
}
