// Communities as areas that can be clicked, tinted by where they go. A dot stands for one with no area.
"use strict";

function communityLayers(map, send) {
  const group = L.layerGroup().addTo(map), dots = L.svg({ pane: "communities" }), ground = L.svg({ pane: "areas" });
  let areas = {}, wanted = null, latest = [[], null];

  function draw(communities, picked) {
    group.clearLayers();
    const most = Math.max(...communities.map((community) => community.people), 1);
    for (const { id, at, people, label, stranded, fill, tint } of communities) {
      const isPicked = id !== null && id === picked;
      const add = (layer) =>
        layer.bindTooltip(element("span", "", label), { sticky: true }).on("click", () => send("pick", { id: isPicked ? null : id })).addTo(group);
      if (areas[id]) {
        add(L.polygon(areas[id].map(decodeLine), {
          renderer: ground, className: "community area", bubblingMouseEvents: false,
          color: isPicked ? "#1b2733" : "white", weight: isPicked ? 2.5 : 0.8,
          fillColor: isPicked ? "#ffdd57" : fill || tint || "#8d99a6", fillOpacity: isPicked ? 0.55 : fill ? 0.75 : tint ? 0.2 : 0.12,
        }));
      }
      if (areas[id] && !stranded && !isPicked) continue;
      add(L.circleMarker(at, {
        renderer: dots, className: stranded ? "community stranded" : "community", bubblingMouseEvents: false,
        radius: (stranded || isPicked || fill ? 3.5 : 2) + 3 * Math.sqrt(people / most),
        color: stranded ? "white" : "#1b2733", weight: stranded ? 1.5 : 1,
        fillColor: stranded ? "#b3261e" : isPicked ? "#ffdd57" : fill || "white", fillOpacity: 1,
      }));
    }
  }

  const fetchAreas = whenChanged(async (address) => {
    wanted = address;
    const found = address ? await (await fetch(address)).json() : {};
    if (wanted !== address) return;
    areas = found;
    draw(...latest);
  });
  const show = whenChanged((...state) => draw(...(latest = state)));
  return (communities, picked, address) => (fetchAreas(address), show(communities, picked));
}
