// Draws the scenes of live_map.py on a Leaflet map, for the dashboard (live.js) and the embedded page (embed.js).
// `memory` keeps the reader's view between frames, `onBadge` and `onWhole` hear of the reader's choices. All are optional.
window.localfairMap = (map, data, { memory, onBadge, onWhole } = {}) => {
  const PADDING = { left: 10, top: 10, right: 10, bottom: 10 }; // In pixels, as are the insets' sizes.
  const INSET_SIZES = [190, 165, 140, 120, 104], INSET_GAP = 8, INSET_NAME = 14;
  const LEAST_SCALE = 0.78; // Insets may shrink the state to this share of its size.
  const LEAST_VIEW = 1 / 40; // A place that was looked up is shown with at least this share of the state's width.
  const SURROUNDINGS = 0.5; // How much is shown on each side of a place that was looked up, as a share of its size.

  const container = map.getContainer(), shapes = localfairShapes(data);
  const home = shapes.boundsOf(data.names.map((_, precinct) => precinct));
  const shore = shapes.borders((precinct) => precinct < 0);
  const far = home.pad(20), world = [far.getSouthWest(), far.getNorthWest(), far.getNorthEast(), far.getSouthEast()];
  const tip = Object.assign(document.createElement("span"), { className: "tip" });
  let scene, traced, realDistricts, insets = [], lastTarget, movedByHand = false, touched = false;

  map.setMinZoom(-2).setMaxZoom(11).fitBounds(home, { animate: false });
  const painter = localfairPainter(map, shapes, data.cities, onBadge);
  const tray = L.DomUtil.create("div", "insets");
  L.DomEvent.disableClickPropagation(tray);
  Object.assign(L.control({ position: "bottomleft" }), { onAdd: () => tray }).addTo(map);

  const districts = () => (scene.districts === "zones" ? scene.zones : scene.districts);
  const districtAt = (point) => (realDistricts ? realDistricts.precinctAt(point) : districts()[shapes.precinctAt(point)]);
  const chosen = () => traced?.closeUp;

  function outlined(members) {
    const inside = new Set(members);
    return { lines: shapes.borders((precinct) => inside.has(precinct)), bounds: shapes.boundsOf(members) };
  }

  // The lines of the scene, for paint.js.
  function trace() {
    const fillsOf = (source, colourOf) =>
      [...new Set(scene.fills)].map((colour) => [colour, source.borders((shape) => colourOf(shape) === colour)]);
    const fills = fillsOf(shapes, (precinct) => scene.fills[scene.zones[precinct]]);
    if (realDistricts && scene.districts === "zones") fills.push(...fillsOf(realDistricts, (district) => scene.fills[district]));
    const districtLines = !districts() ? []
      : realDistricts ? realDistricts.borders((district) => district) : shapes.borders((precinct) => districts()[precinct]);
    const outlines = scene.outlines
      .map((outline, position) => ({ ...outline, ...outlined(outline.members), position }))
      .filter(({ at }) => at);
    const closeUp = outlines.find(({ position }) => position === scene.chosen), marked = outlined(scene.marked);
    const found = marked.bounds.isValid() ? marked : null;
    return { fills, districtLines, outlines, closeUp, found, shore, world, hasRealLines: Boolean(realDistricts) };
  }

  // Where the insets go: the most and largest that leave the state nearly its size, in a column or else in a row.
  function insetLayout() {
    const { x: width, y: height } = map.getSize(), aspect = (home.getEast() - home.getWest()) / (home.getNorth() - home.getSouth());
    const scale = (left, bottom) => Math.min((width - left) / aspect, height - bottom);
    for (let count = scene?.insets.length ?? 0; count > 0; count--) {
      for (const size of INSET_SIZES) {
        const cell = size + INSET_GAP, rows = Math.min(count, Math.floor((height - INSET_GAP) / cell));
        const layouts = rows ? [{ count, size, rows, left: Math.ceil(count / rows) * cell, bottom: 0 }] : [];
        if (count * cell < width - 50) layouts.push({ count, size, rows: 1, left: 0, bottom: cell });
        const fits = layouts.find(({ left, bottom }) => scale(left, bottom) >= LEAST_SCALE * scale(0, 0));
        if (fits) return fits;
      }
    }
    return { count: 0, left: 0, bottom: 0 };
  }

  // Each inset is a small map of its own. Pressing it zooms the large one to the same place.
  function drawInsets() {
    const { count, size, rows } = insetLayout();
    for (const inset of insets) inset.map.remove();
    tray.replaceChildren();
    tray.hidden = false;
    tray.style.gridTemplateRows = `repeat(${rows ?? 1}, auto)`;
    insets = scene.insets.slice(0, count).map(({ town, corners }) => {
      const frame = L.DomUtil.create("div", "inset", tray), bounds = L.latLngBounds(corners.map(shapes.spot));
      frame.style.width = frame.style.height = `${size}px`;
      const still = { dragging: false, scrollWheelZoom: false, doubleClickZoom: false, touchZoom: false, boxZoom: false, keyboard: false };
      const small = L.map(frame, { ...map.options, ...still, zoomControl: false, minZoom: -2, maxZoom: 20 });
      small.fitBounds(bounds, { paddingTopLeft: [0, INSET_NAME] });
      const name = Object.assign(L.DomUtil.create("b"), { textContent: town || "Close up" });
      Object.assign(L.control({ position: "topleft" }), { onAdd: () => name }).addTo(small);
      const { drawGround, drawScaled } = localfairPainter(small, shapes, data.cities, onBadge);
      drawGround(scene, traced);
      drawScaled(scene, traced);
      small.on("click", () => {
        touched = true;
        fit(bounds);
      });
      return { map: small, town, bounds };
    });
  }

  // Insets show only beside the whole state.
  function drawScaled() {
    if (!traced) return;
    const isWhole = map.getBounds().contains(home);
    tray.hidden = !isWhole || !insets.length;
    wholeButton.hidden = isWhole && !chosen();
    painter.drawScaled(scene, traced, { insets: isWhole ? insets : [], isZoomedIn: !map.getBounds().pad(0.5).contains(home) });
  }

  function fit(bounds) {
    const { left, bottom } = bounds === home ? insetLayout() : { left: 0, bottom: 0 };
    const paddingTopLeft = [PADDING.left + left, PADDING.top + (bounds === home ? 0 : 26)];
    map.fitBounds(bounds, { paddingTopLeft, paddingBottomRight: [PADDING.right, PADDING.bottom + bottom], animate: false });
  }

  // A view that the reader has not moved stays fitted to the chosen complaint, or to the state.
  function refit() {
    map.invalidateSize();
    if (!movedByHand) fit(chosen()?.bounds ?? home);
  }

  // Choosing a complaint zooms to it, and letting it go zooms out. Any other change keeps the reader's view.
  function moveView(foundBefore) {
    const target = chosen()?.bounds.toBBoxString();
    if (target !== lastTarget) {
      movedByHand = touched = false;
      memory?.set(null);
    }
    if (!touched) refit();
    lastTarget = target;
    const found = traced.found?.bounds;
    if (found && !foundBefore?.bounds.equals(found) && !map.getBounds().intersects(found)) {
      map.panTo(found.getCenter(), { animate: false });
    }
  }

  // `districtFile` holds the plan's real districts, if they are known.
  function show(values, districtFile) {
    const foundBefore = traced?.found, meaning = (each) => JSON.stringify([each?.title, each?.captions, each?.districtCaptions]);
    // A tap leaves its caption showing, which would then describe the map that was there before.
    if (meaning(scene) !== meaning(values)) tip.textContent = "";
    scene = values;
    realDistricts = districtFile && (districtFile.shapes ??= localfairShapes(districtFile));
    traced = trace();
    focusButton.hidden = !traced.found && !chosen();
    drawInsets();
    moveView(foundBefore);
    painter.drawGround(scene, traced);
    drawScaled();
    container.setAttribute("aria-label", `Map. ${scene.title}. Arrow keys move it; plus and minus zoom.`);
    Object.assign(container.dataset, {
      districts: districts() ? new Set(districts()).size : 0,
      outlines: scene.outlines.length,
      insets: insets.length,
      chosen: chosen()?.label ?? "",
      lines: realDistricts ? "real" : "precincts",
      paints: Number(container.dataset.paints || 0) + 1,
    });
  }

  function hover({ latlng, originalEvent }) {
    const precinct = scene && !tray.contains(originalEvent.target) ? shapes.precinctAt(latlng) : -1;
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
    if (!traced.found) return fit(chosen().bounds);
    const { bounds } = traced.found, { lat, lng } = bounds.getCenter(), reach = (LEAST_VIEW * (home.getEast() - home.getWest())) / 2;
    return fit(bounds.pad(SURROUNDINGS).extend([[lat - reach, lng - reach], [lat + reach, lng + reach]]));
  }

  function zoomOut() {
    touched = true;
    fit(home);
    onWhole?.();
  }

  const bar = L.DomUtil.create("div", "buttons");
  const addButton = (textContent, onclick) => Object.assign(L.DomUtil.create("button", "", bar), { textContent, onclick });
  const focusButton = Object.assign(addButton("Zoom to outline", zoomToSelection), { hidden: true });
  const wholeButton = addButton("Whole map", zoomOut);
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
  map.on("resize", () => {
    if (scene) drawInsets();
    drawScaled();
  });
  for (const type of ["pointerdown", "keydown"]) container.addEventListener(type, () => { touched = true; }, true);
  map.on("moveend", () => {
    drawScaled();
    if (!touched) return;
    const isCloseUp = Boolean(chosen());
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
