// Paints a scene of live_map.py on one Leaflet map: the whole map, or one of its insets.
// `traced` holds the scene's lines, which map.js works out once for all of them.
window.localfairPainter = (map, shapes, cities, onBadge) => {
  const VEIL = 0.65; // How far a close-up fades all that is outside its complaint.
  const THINNEST = 1, THICKEST = 2.4, PIXELS_PER_THICKNESS = 32; // A small outline must be thin, or it is a blot.
  const SPLIT_MARK_PIXELS = 12; // A split precinct is marked once it is this large on the screen.
  const ground = L.layerGroup().addTo(map), scaled = L.layerGroup().addTo(map);
  const labels = localfairLabels(map, shapes, cities, onBadge);

  const line = (lines, style, layer = ground) =>
    L.polyline(lines, { interactive: false, smoothFactor: 0, ...style }).addTo(layer);
  const fill = (lines, fillColor, fillOpacity = 1) =>
    line(lines, { stroke: false, fill: true, noClip: true, fillColor, fillOpacity });

  function pixelSpan(bounds) {
    const size = map.project(bounds.getNorthEast()).subtract(map.project(bounds.getSouthWest()));
    return Math.max(Math.abs(size.x), Math.abs(size.y));
  }

  // The fills, the district lines and the shore, which are the same at every zoom.
  function drawGround(scene, traced) {
    const { closeUp, districtLines, shore, world } = traced;
    ground.clearLayers();
    for (const [colour, lines] of traced.fills) fill(lines, localfairFill(colour, scene.dotted[colour]));
    if (closeUp) {
      line(districtLines, { color: scene.colours.ink, weight: 3.2 });
      line(districtLines, { color: scene.colours.districtLine, weight: 1.6 });
      fill([world, ...closeUp.lines], "#fff", VEIL);
    } else {
      line(districtLines, { color: scene.districts === "zones" ? "#fff" : scene.colours.muted, weight: 1.2 });
    }
    if (traced.hasRealLines) fill([world, ...shore], "#fff"); // Real districts reach into the sea.
    line(shore, { color: scene.colours.shore, weight: 0.8 });
  }

  // The outlines, the insets' frames and the labels. Split precincts are marked in a close-up, or if `isZoomedIn`.
  function drawScaled(scene, traced, { insets = [], isZoomedIn = false } = {}) {
    const { closeUp, found } = traced, outlines = closeUp ? [closeUp] : traced.outlines;
    scaled.clearLayers();
    const strokes = outlines.map((outline) => ({ ...outline, color: "#000" }));
    if (found) strokes.push({ ...found, color: scene.colours.found });
    for (const { lines, bounds, color } of strokes) {
      const weight = Math.min(THICKEST, Math.max(THINNEST, pixelSpan(bounds) / PIXELS_PER_THICKNESS));
      line(lines, { color: "#fff", opacity: 0.8, weight: weight + 1.4, smoothFactor: 1 }, scaled);
      line(lines, { color, weight, smoothFactor: 1 }, scaled);
    }
    for (const { bounds } of insets) {
      L.rectangle(bounds, { color: scene.colours.ink, weight: 1, fill: false, interactive: false }).addTo(scaled);
    }
    const isWorthMarking = (precinct) =>
      (closeUp ? closeUp.members.includes(precinct) : isZoomedIn && pixelSpan(shapes.boundsOf([precinct])) >= SPLIT_MARK_PIXELS);
    for (const [, at] of scene.splits.filter(([precinct]) => isWorthMarking(precinct))) {
      const style = { radius: 3, color: scene.colours.ink, weight: 1, fillColor: "#fff", fillOpacity: 1, interactive: false };
      L.circleMarker(shapes.spot(at), style).addTo(scaled);
    }
    labels.place(scene, outlines, traced.districtLines, insets);
  }

  return { drawGround, drawScaled };
};
