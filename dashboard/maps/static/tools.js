// The toolbar, and what a click on the map does with each tool.
"use strict";

function toolbar(map, send, goHome) {
  const bar = panel(map, "topleft", "toolbar");
  const hint = element("div", "hint");
  L.DomEvent.disableClickPropagation(hint);
  map.getContainer().append(hint);
  new ResizeObserver(() => (hint.style.top = `${bar.offsetHeight + 16}px`)).observe(bar);
  const draft = L.layerGroup().addTo(map);
  const renderer = L.svg({ pane: "names" });
  const rubber = L.polygon([], { ...ZONE_STYLE, renderer, interactive: false }).addTo(map);
  let tool = null, corners = [], standing = [];

  const say = (...parts) => {
    const shown = parts.length ? parts : standing;
    hint.replaceChildren(...shown);
    hint.hidden = !shown.length;
  };
  const zones = zoneLayers(map, send, (index, zone, hasHandles) => {
    map.getContainer().classList.toggle("editing-zone", index !== null);
    if (tool) return;
    if (index === null) return say();
    const help = hasHandles ? "drag a handle to reshape, double-click a corner to drop it." : "zoom in to reshape it.";
    const remove = () => (zones.pick(null), send("deleteZone", { index }));
    const minutes = Object.assign(element("input"), { type: "number", min: 0, value: zone.minutes ?? "", placeholder: "not set" });
    minutes.addEventListener("change", () => send("timeZone", { index, minutes: minutes.value === "" ? null : Number(minutes.value) }));
    const when = element("label", "", zone.spreads ? "Starts after, min " : "Reached after, min ", minutes);
    say(`${zone.name}: ${help}`, when, button("Delete zone", remove, "danger"), button("Done", () => zones.pick(null)));
  });

  function finishZone() {
    if (corners.length < 3) return;
    send("putZone", { polygons: [[corners.map(pairOf)]] });
    choose(null);
  }

  const around = (at) => ({ at: pairOf(at), radius: at.distanceTo(map.unproject(map.project(at).add([12, 0]))) });
  const sendTwoClicks = (type, key) => (at) => {
    if (corners.push(at) < 2) return;
    send(type, { [key]: corners.map(pairOf) });
    choose(null);
  };
  const tools = {
    zone: {
      label: "Draw zone",
      hint: () => ["Click each corner of the hazard zone, then the first one again.", button("Finish", finishZone)],
      click(at) {
        const near = (corner) => corner && map.project(corner).distanceTo(map.project(at)) < 9;
        if (near(corners[0]) || near(corners.at(-1))) return finishZone();
        corners.push(at);
        const icon = L.divIcon({ className: "handle", iconSize: [12, 12] });
        L.marker(at, { icon, interactive: false }).addTo(draft);
      },
      outline: (at) => [...corners, at],
    },
    front: {
      label: "Draw front",
      hint: () => ["Click where the hazard's front starts, then a place that it moves toward."],
      click: sendTwoClicks("drawFront", "ends"),
      outline: (at) => [corners[0], at],
    },
    shelter: {
      label: "Add shelter",
      hint: () => ["Click where the candidate shelter is."],
      click: (at) => (send("addShelter", { at: pairOf(at) }), choose(null)),
    },
    exit: {
      label: "Add exit",
      hint: () => ["Click the road by which people can leave the area."],
      click: (at) => (send("addExit", { at: pairOf(at) }), choose(null)),
    },
    officer: {
      label: "Add officer",
      hint: () => ["Click the junction at which someone will direct the traffic."],
      click: (at) => (send("addOfficer", around(at)), choose(null)),
    },
    road: {
      label: "Edit road",
      hint: () => ["Click a road to close or correct it."],
      click: (at) => (send("pickRoad", around(at)), choose(null)),
    },
    reverse: {
      label: "Reverse road",
      hint: () => ["Click where all lanes should start to run outward, then where that ends."],
      click: sendTwoClicks("reverseRoad", "ends"),
      outline: (at) => [corners[0], at],
    },
    area: {
      label: "New area",
      hint: () => ["Click two opposite corners of the area whose roads you want."],
      click: sendTwoClicks("drawArea", "corners"),
      outline: (at) => [corners[0], [corners[0].lat, at.lng], at, [at.lat, corners[0].lng]],
    },
  };

  function choose(name) {
    zones.pick(null);
    map.closePopup();
    [tool, corners] = [tools[name] || null, []];
    draft.clearLayers();
    rubber.setLatLngs([]);
    map.getContainer().classList.toggle("drawing", Boolean(tool));
    for (const each of Object.values(tools)) each.button.ariaPressed = each === tool;
    say(...(tool ? [...tool.hint(), button("Cancel", () => choose(null))] : []));
  }

  for (const [name, each] of Object.entries(tools)) {
    each.button = button(each.label, () => choose(each === tool ? null : name));
  }
  const edit = button("Edit zone", () => (choose(null), zones.pick(0)));
  const undo = button("Undo", () => (choose(null), send("undo")));
  const redo = button("Redo", () => (choose(null), send("redo")));
  const group = (...buttons) => element("span", "group", ...buttons);
  bar.append(group(...Object.values(tools).map((each) => each.button).toSpliced(1, 0, edit)), group(undo, redo), group(button("Show all", goHome)));

  map.on("click", (event) => {
    if (window.scene.takesClicks) return send("click", around(event.latlng));
    tool ? tool.click(event.latlng) : zones.pick(null);
  });
  map.on("mousemove", (event) => tool?.outline && corners.length && rubber.setLatLngs(tool.outline(event.latlng)));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") choose(null);
    if (event.target.tagName === "INPUT") return;
    if (event.key.toLowerCase() === "z" && (event.ctrlKey || event.metaKey)) (event.shiftKey ? redo : undo).click();
  });

  const showRemark = whenChanged((remark) => {
    standing = remark ? [remark, button("OK", () => ((standing = []), say()))] : [];
    if (!tool && (remark || !hint.querySelector(".danger"))) say();
  });
  return {
    bar,
    show(scene, seen) {
      edit.disabled = !scene.zones.length;
      undo.disabled = !scene.canUndo;
      redo.disabled = !scene.canRedo;
      zones.show(scene.zones, seen);
      showRemark(scene.remark, scene.remark && scene.seen);
    },
  };
}
