// Buttons, panels and popups for the map.
"use strict";

function button(label, onClick, className) {
  const node = element("button", className, label);
  node.type = "button";
  node.addEventListener("click", onClick);
  return node;
}

// A box in a corner of the map that keeps clicks and scrolling to itself.
function panel(map, position, className) {
  const node = element("div", className);
  L.DomEvent.disableClickPropagation(node).disableScrollPropagation(node);
  const control = L.control({ position });
  control.onAdd = () => node;
  control.addTo(map);
  return node;
}

function popup(map, at, ...children) {
  const content = element("div", "form", ...children);
  L.popup({ autoPan: false, minWidth: 220 }).setLatLng(at).setContent(content).openOn(map);
  // The view must not move, so a popup that would be cut off is shifted instead.
  const frame = content.closest(".leaflet-popup");
  const box = frame.getBoundingClientRect();
  const right = Math.max(0, 8 - box.left) + Math.min(0, map.getSize().x - 8 - box.right);
  const down = box.top < 50 ? box.height + 45 : 0;
  frame.style.translate = `${right}px ${down}px`;
  frame.classList.toggle("shifted", Boolean(right || down));
}

function pairOf(latlng) {
  const { lat, lng } = latlng.wrap();
  return [lat, lng];
}

// Calls `draw` only when its data differs from last time.
function whenChanged(draw) {
  let last;
  return (...data) => {
    const text = JSON.stringify(data);
    if (text !== last) draw(...data);
    last = text;
  };
}
