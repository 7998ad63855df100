// Draws the scenes of live_map.py on a Leaflet map, for the dashboard (live.js) and the embedded page (embed.js).
// `memory` keeps the reader's view between frames, `onBadge` and `onWhole` hear of the reader's choices. All are optional.
window.localfairMap = (map, data, { memory, onBadge, onWhole } = {}) => {
  const VEIL = 0.6; // How far a close-up fades all that is outside its complaint.
  const THINNEST = 1, THICKEST = 3, PIXELS_PER_THICKNESS = 20; // A small outline must be thin, or it is a blot.
  const SPLIT_MARK_PIXELS = 12; // A split precinct is marked once it is this large on the screen.
  const SURROUNDINGS = 0.5; // How much is shown on each side of a place that was looked up, as a share of its size.

  const container = map.getContainer(), shapes = localfairShapes(data);
  const home = shapes.boundsOf(data.names.map((_, precinct) => precinct));
  const shore = shapes.borders((precinct) => precinct < 0);
  const far = home.pad(20), world = [far.getSouthWest(), far.getNorthWest(), far.getNorthEast(), far.getSouthEast()];
  const tip = Object.assign(document.createElement("span"), { className: "tip" });
  let scene, realDistricts, outlines = [], lastTarget, movedByHand = false, touched = false;

  map.setMinZoom(-2).setMaxZoom(11).fitBounds(home, { animate: false });
  const ground = L.layerGroup().addTo(map), scaled = L.layerGroup().addTo(map);
  const labels = localfairLabels(map, shapes, data.cities, onBadge);

  const districts = () => (scene.districts === "zones" ? scene.zones : scene.districts);
  const districtAt = (point) => (realDistricts ? realDistricts.precinctAt(point) : districts()[shapes.precinctAt(point)]);
  const chosen = () => outlines.find(({ position }) => position === scene.chosen);
  const shownOutlines = () => (chosen() ? [chosen()] : outlines);
  const line = (lines, style, layer = ground) =>
    L.polyline(lines, { interactive: false, smoothFactor: 0, ...style }).addTo(layer);
  const fill = (lines, fillColor, fillOpacity = 1) =>
    line(lines, { stroke: false, fill: true, noClip: true, fillColor, fillOpacity });

  function traced(members) {
    const inside = new Set(members);
    return { lines: shapes.borders((precinct) => inside.has(precinct)), bounds: shapes.boundsOf(members) };
  }

  function pixelSpan(bounds) {
    const size = map.project(bounds.getNorthEast()).subtract(map.project(bounds.getSouthWest()));
    return Math.max(Math.abs(size.x), Math.abs(size.y));
  }

  function fillAll(source, colourOf) {
    for (const colour of new Set(scene.fills)) {
      fill(source.borders((shape) => colourOf(shape) === colour), localfairFill(colour, scene.striped[colour]));
    }
  }

  function drawGround() {
    ground.clearLayers();
    const fillsDistricts = scene.districts === "zones";
    fillAll(shapes, (precinct) => scene.fills[scene.zones[precinct]]);
    if (realDistricts && fillsDistricts) fillAll(realDistricts, (district) => scene.fills[district]);
    if (chosen()) line(chosen().members.flatMap(shapes.ringsOf), { color: "#fff", weight: 0.5 });
    if (districts()) {
      const lines = realDistricts
        ? realDistricts.borders((district) => district) : shapes.borders((precinct) => districts()[precinct]);
      if (chosen()) {
        line(lines, { color: scene.colours.ink, weight: 3.4 });
        line(lines, { color: scene.colours.districtLine, weight: 1.8 });
      } else {
        line(lines, { color: fillsDistricts ? "#fff" : scene.colours.muted, weight: 1.3 });
      }
    }
    if (chosen()) fill([world, ...chosen().lines], "#fff", VEIL);
    if (realDistricts) fill([world, ...shore], "#fff"); // Real districts reach into the sea.
    line(shore, { color: scene.colours.shore, weight: 0.8 });
  }

  // Split precincts are marked inside a close-up's complaint, or where the reader has zoomed in on them.
  function isWorthMarking(precinct) {
    if (chosen()) return chosen().members.includes(precinct);
    return !map.getBounds().pad(0.5).contains(home) && pixelSpan(shapes.boundsOf([precinct])) >= SPLIT_MARK_PIXELS;
  }

  // All that depends on the zoom.
  function drawScaled() {
    if (!scene) return;
    scaled.clearLayers();
    const strokes = shownOutlines().map((outline) => ({ ...outline, color: "#000" }));
    if (scene.found) strokes.push({ ...scene.found, color: scene.colours.found });
    for (const { lines, bounds, color } of strokes) {
      const weight = Math.min(THICKEST, Math.max(THINNEST, pixelSpan(bounds) / PIXELS_PER_THICKNESS));
      line(lines, { color: "#fff", weight: weight + Math.min(weight, 2), smoothFactor: 1 }, scaled);
      line(lines, { color, weight, smoothFactor: 1 }, scaled);
    }
    for (const [, at] of scene.splits.filter(([precinct]) => isWorthMarking(precinct))) {
      const style = { radius: 3, color: scene.colours.ink, weight: 1, fillColor: "#fff", fillOpacity: 1, interactive: false };
      L.circleMarker(shapes.spot(at), style).addTo(scaled);
    }
    labels.place(scene, shownOutlines());
  }

  const fit = (bounds) =>
    map.fitBounds(bounds, { paddingTopLeft: [12, 36], paddingBottomRight: [12, 12], animate: false });

  // A view that the reader has not moved stays fitted to the chosen complaint, or to the state.
  function refit() {
    map.invalidateSize();
    if (!movedByHand) fit(scene && chosen() ? chosen().bounds : home);
  }

  // Choosing a complaint zooms to it, and letting it go zooms out. Any other change keeps the reader's view.
  function moveView(before) {
    const target = chosen()?.bounds.toBBoxString();
    if (target !== lastTarget) {
      movedByHand = touched = false;
      memory?.set(null);
      refit();
    }
    lastTarget = target;
    const found = scene.found?.bounds;
    if (found && !before?.found?.bounds.equals(found) && !map.getBounds().intersects(found)) {
      map.panTo(found.getCenter(), { animate: false });
    }
  }

  // `districtFile` holds the plan's real districts, if they are known.
  function show(values, districtFile) {
    const before = scene, found = values.marked.length ? traced(values.marked) : null;
    scene = { ...values, found: found?.bounds.isValid() ? found : null };
    realDistricts = districtFile && (districtFile.shapes ??= localfairShapes(districtFile));
    outlines = scene.outlines
      .map((outline, position) => ({ ...outline, ...traced(outline.members), position }))
      .filter(({ at }) => at);
    focusButton.hidden = !scene.found && !chosen();
    moveView(before);
    drawGround();
    drawScaled();
    container.setAttribute("aria-label", `Map. ${scene.title}. Arrow keys move it; plus and minus zoom.`);
    Object.assign(container.dataset, {
      districts: districts() ? new Set(districts()).size : 0,
      outlines: scene.outlines.length,
      chosen: chosen()?.label ?? "",
      lines: realDistricts ? "real" : "precincts",
      paints: Number(container.dataset.paints || 0) + 1,
    });
  }

  function hover({ latlng }) {
    const precinct = scene ? shapes.precinctAt(latlng) : -1;
    if (precinct < 0) {
      tip.textContent = "";
      return;
    }
    const district = districts() && districtAt(latlng);
    const zone = scene.districts === "zones" && district >= 0 ? district : scene.zones[precinct];
    const split = scene.splits.some(([each]) => each === precinct) && "split between districts";
    const parts = [scene.captions[zone], data.names[precinct], split, scene.districtCaptions[district]];
    tip.textContent = parts.filter(Boolean).join(" · ");
  }

  function zoomToSelection() {
    touched = true;
    fit(scene.found ? scene.found.bounds.pad(SURROUNDINGS) : chosen().bounds);
  }

  function zoomOut() {
    touched = true;
    fit(home);
    onWhole?.();
  }

  const bar = L.DomUtil.create("div", "buttons");
  const addButton = (textContent, onclick) => Object.assign(L.DomUtil.create("button", "", bar), { textContent, onclick });
  const focusButton = Object.assign(addButton("Zoom to outline", zoomToSelection), { hidden: true });
  addButton("Whole map", zoomOut);
  L.DomEvent.disableClickPropagation(bar);
  Object.assign(L.control({ position: "topright" }), { onAdd: () => bar }).addTo(map);
  map.zoomControl.setPosition("bottomright");
  container.setAttribute("role", "group");
  container.append(tip);

  const saved = memory?.get();
  if (saved) {
    movedByHand = true;
    map.setView(saved.centre, saved.zoom, { animate: false });
  }
  refit();
  new ResizeObserver(refit).observe(container);
  for (const type of ["pointerdown", "keydown"]) container.addEventListener(type, () => { touched = true; }, true);
  map.on("moveend", () => {
    drawScaled();
    if (!touched) return;
    const isCloseUp = Boolean(scene && chosen());
    movedByHand = isCloseUp || !map.getBounds().contains(home);
    memory?.set(movedByHand && !isCloseUp ? { centre: map.getCenter(), zoom: map.getZoom() } : null);
  });
  // The wheel scrolls the page until the reader clicks the map.
  map.scrollWheelZoom.disable();
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("mouseout", () => {
    map.scrollWheelZoom.disable();
    tip.textContent = "";
  });
  map.on("mousemove", hover);

  return { show, zoomToSelection };
};
