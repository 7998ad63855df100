// Reads a file of live_map.py's shapes (precincts, or a plan's districts), and traces borders between them.
// Shapes are known by their positions, and -1 stands for all that is outside them.
window.localfairShapes = (data) => {
  const KEY_WIDTH = 2 ** 20; // Wider than the grid, so that x * KEY_WIDTH + y names one point.
  const count = data.names.length;
  const rings = data.names.map(() => []);
  const boxes = data.names.map(() => L.latLngBounds([]));
  const segments = [];
  const spot = ([x, y]) => L.latLng(y / data.unit, x / data.unit);

  // Neighbours share their vertices, so a segment that is seen twice lies between two shapes.
  function addSegment(from, to, owner) {
    const twin = to.segments.find((segment) => segment.other < 0 && (segment.from === from || segment.to === from));
    if (twin) {
      twin.other = owner;
      return;
    }
    const segment = { from, to, owner, other: -1, pending: false };
    for (const list of [segments, from.segments, to.segments]) list.push(segment);
  }

  const vertices = new Map();
  let x = 0, y = 0, at = 0;
  data.lengths.forEach((length, index) => {
    const owner = data.owners[index], ring = [];
    for (let step = 0; step < length; step++) {
      x += data.steps[at++];
      y += data.steps[at++];
      const key = x * KEY_WIDTH + y, previous = ring.at(-1);
      if (!vertices.has(key)) vertices.set(key, Object.assign(spot([x, y]), { segments: [] }));
      const here = vertices.get(key);
      if (here === previous) continue;
      ring.push(here);
      boxes[owner].extend(here);
      if (previous) addSegment(previous, here, owner);
    }
    rings[owner].push(ring);
  });

  // The lines between shapes of different values. Those around one set of shapes are closed, so they can be
  // filled, which is many times faster than filling each shape.
  function borders(valueOf) {
    const values = data.names.map((_, shape) => valueOf(shape)), outside = valueOf(-1), lines = [];
    for (const segment of segments) {
      segment.pending = values[segment.owner] !== (segment.other < 0 ? outside : values[segment.other]);
    }
    for (const first of segments) {
      if (!first.pending) continue;
      const line = [first.from];
      for (let segment = first; segment; segment = line.at(-1).segments.find((next) => next.pending)) {
        segment.pending = false;
        line.push(segment.from === line.at(-1) ? segment.to : segment.from);
      }
      lines.push(line);
    }
    return lines;
  }

  const boundsOf = (shapes) =>
    shapes.reduce((all, shape) => (boxes[shape].isValid() ? all.extend(boxes[shape]) : all), L.latLngBounds([]));

  // Ray casting: a point is inside if a ray from it crosses the rings an odd number of times.
  function contains(shape, point) {
    let inside = false;
    for (const ring of rings[shape]) {
      for (let i = 1; i < ring.length; i++) {
        const a = ring[i - 1], b = ring[i];
        if (a.lat > point.lat !== b.lat > point.lat
          && point.lng < a.lng + ((point.lat - a.lat) * (b.lng - a.lng)) / (b.lat - a.lat)) inside = !inside;
      }
    }
    return inside;
  }

  const precinctAt = (point) =>
    boxes.findIndex((box, shape) => box.isValid() && box.contains(point) && contains(shape, point));

  return { count, spot, borders, boundsOf, precinctAt, ringsOf: (shape) => rings[shape] };
};

// A fill for Leaflet's canvas: the colour, under fine dots if `dot` gives them one (see palette.DOTTED).
window.localfairFill = (colour, dot) => {
  if (!dot) return colour;
  const SIZE = 8;
  const tile = Object.assign(document.createElement("canvas"), { width: SIZE, height: SIZE }), pen = tile.getContext("2d");
  pen.fillStyle = colour;
  pen.fillRect(0, 0, SIZE, SIZE);
  pen.fillStyle = dot;
  for (const at of [0, SIZE / 2]) pen.fillRect(at, at, 1, 1);
  return pen.createPattern(tile, "repeat");
};
