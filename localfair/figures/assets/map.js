// Draws the scenes of live_map.py. Shapes are fetched once; borders and outlines are worked out here.
window.localfair = (() => {
  let map, data, scene, drawn, labels, tip, home, focus, lastFocus, touched;
  const rings = [], boxes = [], segments = [];

  const unpack = (packed) => JSON.parse(atob(packed));
  const spot = ([x, y]) => L.latLng(y / data.unit, x / data.unit);
  const districtsOf = ({ districts, zones }) => (districts === "zones" ? zones : districts);
  const element = (className, text) =>
    Object.assign(document.createElement("span"), { className, textContent: text });

  function readShapes() {
    data.names.forEach(() => { rings.push([]); boxes.push(L.latLngBounds([])); });
    const vertices = new Map();
    let x = 0, y = 0, at = 0;
    data.lengths.forEach((length, index) => {
      const owner = data.owners[index], ring = [];
      for (let step = 0; step < length; step++) {
        x += data.steps[at++];
        y += data.steps[at++];
        const key = x * 262144 + y, previous = ring.at(-1);
        let here = vertices.get(key);
        if (!here) vertices.set(key, here = Object.assign(spot([x, y]), { segments: [] }));
        if (here === previous) continue;
        ring.push(here);
        boxes[owner].extend(here);
        if (!previous) continue;
        // Neighbours share their vertices, so a segment that is seen twice lies between two precincts.
        const twin = here.segments.find((s) => s.other < 0 && (s.from === previous || s.to === previous));
        if (twin) { twin.other = owner; continue; }
        const segment = { from: previous, to: here, owner, other: -1, pending: false };
        for (const list of [segments, previous.segments, here.segments]) list.push(segment);
      }
      rings[owner].push(ring);
    });
  }

  // The lines between precincts of different values. Those around one set of precincts are closed, so they can be
  // filled, which is many times faster than filling each precinct.
  function borders(valueOf) {
    const values = data.names.map((_, v) => valueOf(v)), outside = valueOf(-1), lines = [];
    for (const s of segments) s.pending = values[s.owner] !== (s.other < 0 ? outside : values[s.other]);
    for (const first of segments) {
      if (!first.pending) continue;
      const line = [first.from];
      for (let s = first; s; s = line.at(-1).segments.find((next) => next.pending)) {
        s.pending = false;
        line.push(s.from === line.at(-1) ? s.to : s.from);
      }
      lines.push(line);
    }
    return lines;
  }

  const boundsOf = (precincts) =>
    precincts.reduce((all, v) => (boxes[v].isValid() ? all.extend(boxes[v]) : all), L.latLngBounds([]));

  const paint = (lines, style) => drawn.addLayer(L.polyline(lines, { interactive: false, smoothFactor: 0, ...style }));

  function outline(members, color, weight) {
    const inside = new Set(members), lines = borders((v) => inside.has(v));
    paint(lines, { color: "#fff", weight: weight + 2 });
    paint(lines, { color, weight });
  }

  function draw() {
    if (!home || !scene) return;
    drawn.clearLayers();
    for (const fillColor of new Set(scene.fills)) {
      const lines = borders((v) => scene.fills[scene.zones[v]] === fillColor);
      paint(lines, { stroke: false, fill: true, noClip: true, fillColor, fillOpacity: 1 });
    }
    const districts = districtsOf(scene);
    if (districts) paint(borders((v) => districts[v]), { color: scene.districts === "zones" ? "#fff" : "#57606a", weight: 1.3 });
    paint(borders((v) => v < 0), { color: "#8a939d", weight: 0.8 });
    for (const bold of [false, true]) {
      scene.outlines.filter((o) => o.bold === bold).forEach((o) => outline(o.members, "#000", bold ? 3 : 1.5));
    }
    if (scene.marked.length) outline(scene.marked, "#007a5e", 3);
    bringIntoView();
    placeLabels();
    const box = map.getContainer();
    box.setAttribute("aria-label", `Map. ${scene.title}`);
    Object.assign(box.dataset, {
      districts: districts ? new Set(districts).size : 0,
      outlines: scene.outlines.length,
      paints: Number(box.dataset.paints || 0) + 1,
    });
  }

  // A new selection that is out of sight is brought to the middle, at the reader's own zoom.
  function bringIntoView() {
    const chosen = scene.marked.length ? scene.marked : scene.outlines.filter((o) => o.bold).flatMap((o) => o.members);
    focus = boundsOf(chosen).isValid() ? boundsOf(chosen) : null;
    const key = focus && focus.toBBoxString();
    if (focus && key !== lastFocus && !map.getBounds().intersects(focus)) map.panTo(focus.getCenter(), { animate: false });
    lastFocus = key;
    map.getContainer().querySelector(".buttons button").hidden = !focus;
  }

  // Labels in order of importance. One that would cover another, or a small chosen outline, is left out.
  // A district's number may step down to make room, but never out of its district.
  function placeLabels() {
    if (!scene) return;
    labels.clearLayers();
    const taken = [], size = map.getSize(), view = L.bounds([0, 0], size);
    const place = (kind, text, at) => {
      const point = map.latLngToContainerPoint(spot(at)), width = 7.5 * text.length + 8;
      const offsets = {
        group: [["group", -width / 2, -22]],
        city: [["city", 0, -9], ["city left", -width, -9]],
        district: [["district", -width / 2, -9], ["district lower", -width / 2, 9]],
      };
      for (const [name, dx, dy] of offsets[kind]) {
        const box = L.bounds(point.add([dx, dy]), point.add([dx + width, dy + 18]));
        if (kind !== "group" && (!view.contains(box) || taken.some((other) => other.overlaps(box)))) continue;
        if (name === "district lower" && !sameDistrict(spot(at), map.containerPointToLatLng(box.getCenter()))) continue;
        taken.push(box);
        const icon = L.divIcon({ className: "label", iconSize: [0, 0], html: element(name, text) });
        labels.addLayer(L.marker(spot(at), { icon, interactive: false, keyboard: false }));
        return true;
      }
      return false;
    };
    const chosen = scene.outlines.filter((o) => o.bold);
    for (const o of scene.outlines.filter((o) => o.at)) {
      const named = chosen.length === 1 && o.bold;
      place("group", named ? `${o.label} · ${o.place}` : o.label, o.at);
      const bounds = boundsOf(o.members);
      const box = L.bounds([bounds.getNorthWest(), bounds.getSouthEast()].map((p) => map.latLngToContainerPoint(p)));
      if (named && box.getSize().x < 150) taken.push(box);
    }
    let room = Math.max(4, Math.round(size.x / 90));
    for (const [name, x, y] of data.cities) if (room && place("city", name, [x, y])) room--;
    scene.labels.forEach(([label, at]) => place("district", label, at));
  }

  function contains(v, point) {
    let inside = false;
    for (const ring of rings[v]) {
      for (let i = 1; i < ring.length; i++) {
        const a = ring[i - 1], b = ring[i];
        if (a.lat > point.lat !== b.lat > point.lat
          && point.lng < a.lng + ((point.lat - a.lat) * (b.lng - a.lng)) / (b.lat - a.lat)) inside = !inside;
      }
    }
    return inside;
  }

  const precinctAt = (point) => boxes.findIndex((box, v) => box.isValid() && box.contains(point) && contains(v, point));

  function sameDistrict(one, other) {
    const [first, second] = [one, other].map((point) => districtsOf(scene)[precinctAt(point)]);
    return first !== undefined && first === second;
  }

  function hover({ latlng }) {
    const v = scene ? precinctAt(latlng) : -1;
    tip.textContent = v < 0 ? "" : `${scene.captions[scene.zones[v]]} · ${data.names[v]}`;
  }

  function addButtons() {
    const control = L.control({ position: "topright" }), bar = L.DomUtil.create("div", "buttons");
    const fit = (bounds) => map.fitBounds(bounds, { padding: [24, 24] });
    for (const [text, action] of [["Zoom to outline", () => fit(focus || home)], ["Whole map", () => fit(home)]]) {
      Object.assign(L.DomUtil.create("button", "", bar), { textContent: text, onclick: action });
    }
    L.DomEvent.disableClickPropagation(bar);
    control.onAdd = () => bar;
    control.addTo(map);
  }

  async function load(url) {
    map = window.map;
    tip = map.getContainer().appendChild(element("tip", "Loading the map…"));
    try {
      data = await (await fetch(url)).json();
    } catch {
      tip.textContent = "The map could not be loaded. Reload the page to try again.";
      return;
    }
    readShapes();
    tip.textContent = "";
    home = boundsOf(boxes.map((_, v) => v));
    drawn = L.layerGroup().addTo(map);
    labels = L.layerGroup().addTo(map);
    // The view outlives the frame, which is rebuilt when the page changes. A map that was never moved stays fitted.
    const fit = () => {
      map.invalidateSize();
      const saved = JSON.parse(sessionStorage.getItem(url));
      if (saved) map.setView(saved.centre, saved.zoom, { animate: false });
      else map.fitBounds(home, { paddingTopLeft: [12, 36], paddingBottomRight: [12, 12], animate: false });
    };
    map.setMinZoom(-2).setMaxZoom(11);
    fit();
    new ResizeObserver(fit).observe(map.getContainer());
    map.on("moveend", () => {
      placeLabels();
      if (map.getBounds().contains(home)) sessionStorage.removeItem(url);
      else if (touched) sessionStorage.setItem(url, JSON.stringify({ centre: map.getCenter(), zoom: map.getZoom() }));
    });
    for (const type of ["pointerdown", "keydown"]) map.getContainer().addEventListener(type, () => { touched = true; }, true);
    // The wheel scrolls the page until the reader clicks the map.
    map.scrollWheelZoom.disable();
    map.on("focus", () => map.scrollWheelZoom.enable()).on("mouseout", () => { map.scrollWheelZoom.disable(); tip.textContent = ""; });
    map.on("mousemove", hover);
    map.zoomControl.setPosition("bottomright");
    addButtons();
    draw();
  }

  return {
    start: (packed) => setTimeout(load, 0, unpack(packed)),
    show: (packed) => { scene = unpack(packed); draw(); },
  };
})();
