// The queues over time, painted on one canvas between the frames of the simulation.
"use strict";

const PLAY_SECONDS = 30, FULL = 255;
const QUEUE_COLOUR = "#d7191c", FLOW_COLOUR = "#0072b2";

// So many would push one another far from their places, so from afar they are dots.
const MANY_MARKS = 25, MANY_FROM_ZOOM = 14;

function markLayers(map, send) {
  const group = L.layerGroup().addTo(map);
  map.on("zoomend", () => map.getContainer().classList.toggle("afar", map.getZoom() < MANY_FROM_ZOOM));
  return whenChanged((marks, picked) => {
    map.getContainer().classList.toggle("afar", map.getZoom() < MANY_FROM_ZOOM);
    group.clearLayers();
    for (const [index, { at, sign, label, colour }] of (marks || []).entries()) {
      const mark = Object.assign(element("span", index === picked ? "mark picked" : `mark ${marks.length > MANY_MARKS ? "many" : ""}`, sign), { style: `background: ${colour ?? ""}` });
      const icon = L.divIcon({ className: "", html: mark, iconSize: [20, 20], iconAnchor: [-2, 22] });
      const marker = L.marker(at, { icon, zIndexOffset: index === picked ? 1600 : 1500 }).bindTooltip(element("span", "", label)).addTo(group);
      marker.getElement().setAttribute("aria-label", label);
      if (picked !== undefined) marker.on("click", () => send("pickMark", { index }));
      if (index === picked) map.setView(at, Math.max(map.getZoom(), 14), { animate: false }), marker.openTooltip();
    }
  });
}

function unpackFilm(data) {
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const links = data.lines.map((steps) => {
    const points = decodeLine(steps).reverse().map(atZoomZero);
    const legs = points.slice(1).map((point, i) => point.distanceTo(points[i]));
    return { points, legs, length: legs.reduce((sum, leg) => sum + leg, 0) };
  });
  return { ...data, links, queue: bytes(data.queue), flow: bytes(data.flow), last: data.onRoad.length - 1 };
}

// A link's points run backward from its end, which is where a queue starts.
function traceShare(pen, { points, legs, length }, share, place) {
  let left = share * length;
  pen.moveTo(...place(points[0]));
  for (let i = 0; i < legs.length && left > 0; left -= legs[i++]) {
    const to = left >= legs[i] ? points[i + 1] : points[i].add(points[i + 1].subtract(points[i]).multiplyBy(left / legs[i]));
    pen.lineTo(...place(to));
  }
}

function paintFilm(map, canvas, film, position) {
  const size = map.getSize(), ratio = window.devicePixelRatio || 1, pen = canvas.getContext("2d");
  [canvas.width, canvas.height] = [size.x * ratio, size.y * ratio];
  Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
  L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
  const scale = 2 ** map.getZoom(), corner = map.getPixelBounds().min;
  const place = ({ x, y }) => [x * scale - corner.x, y * scale - corner.y];
  const frame = Math.min(Math.floor(position), film.last - 1), part = position - frame, count = film.links.length;
  const level = (levels, link) => ((1 - part) * levels[frame * count + link] + part * levels[(frame + 1) * count + link]) / FULL;
  const stroke = (colour, width, shareOf) => {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" }).beginPath();
    let drawn = 0;
    film.links.forEach((link, at) => shareOf(at) > 0.02 && (drawn++, traceShare(pen, link, shareOf(at), place)));
    pen.stroke();
    return drawn;
  };
  pen.scale(ratio, ratio);
  paintHazard(pen, place, film, position / film.last);
  stroke(FLOW_COLOUR, 1.2, (at) => Number(level(film.flow, at) > 0));
  stroke(FLOW_COLOUR, 2.6, (at) => Number(level(film.flow, at) > 0.5));
  document.body.dataset.queues = stroke(QUEUE_COLOUR, 4.2, (at) => level(film.queue, at));
  paintCaught(pen, place, film, position / film.last);
}

function playback(map, toolbar) {
  const bar = element("div", "player"), canvas = element("canvas", "leaflet-zoom-hide");
  const slider = Object.assign(element("input"), { type: "range", min: 0, step: "any", ariaLabel: "Time after the order" });
  const clock = element("b", "clock"), counts = element("div", "counts");
  let film = null, wanted, position = 0, tick = null;
  const toggle = button("Play", () => (tick ? pause() : play()));
  bar.append(toggle, slider, clock, counts);
  toolbar.append(bar);
  map.getPane("routes").append(canvas);

  function show(to) {
    if (!film) return;
    slider.value = position = Math.max(0, Math.min(to, film.last));
    const minutes = Math.ceil((film.minutes * position) / film.last - 1e-4) || 0;
    clock.textContent = `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")} min`;
    const [onRoad, waiting] = [film.onRoad, film.waiting].map((row) => row[Math.round(position)].toLocaleString("en"));
    counts.textContent = `${onRoad} on the road, ${waiting} waiting to start${film.onFoot ? `, ${film.onFoot[Math.round(position)].toLocaleString("en")} people on foot` : ""}${film.hazard ? `, ${film.caughtSoFar[Math.round(position)].toLocaleString("en")} caught` : ""}`;
    paintFilm(map, canvas, film, position);
  }
  function pause() {
    cancelAnimationFrame(tick);
    [tick, toggle.textContent] = [null, "Play"];
  }
  function play() {
    let before = performance.now();
    if (position >= film.last) position = 0;
    const step = (now) => {
      show(position + (Math.max(now - before, 0) / 1000 / PLAY_SECONDS) * film.last);
      before = now;
      position < film.last ? (tick = requestAnimationFrame(step)) : pause();
    };
    [tick, toggle.textContent] = [requestAnimationFrame(step), "Pause"];
  }
  slider.addEventListener("input", () => show(Number(slider.value)));
  map.on("move zoomend resize", () => show(position));

  return whenChanged(async (address) => {
    pause();
    [wanted, film, bar.hidden, canvas.hidden] = [address, null, true, true];
    if (!address) return;
    const data = await (await fetch(address)).json();
    if (wanted !== address) return;
    film = unpackFilm(data);
    [slider.max, bar.hidden, canvas.hidden] = [film.last, false, false];
    show(film.onRoad.indexOf(Math.max(...film.onRoad)));
  });
}
