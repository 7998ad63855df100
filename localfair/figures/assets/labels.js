// Places a map's labels greedily, in order of importance. One that finds no free space is left out, so none overlap.
// They keep off the story: the outlines and small districts that the map is there to show. Lengths are in pixels.
window.localfairLabels = (map, shapes, cities, onBadge) => {
  const HEIGHT = 16, BADGE_HEIGHT = 22;
  const BADGE_DISTANCES = [15, 28, 44, 64, 90, 125];
  const BADGE_ANGLES = [90, 45, 135, 0, 180, -45, -135, -90, 68, 112, 22, 158, -22, -158, -68, -112];
  const TOWN_DISTANCES = [12, 24, 38, 54], TOWN_ANGLES = [0, 180, -90, 90, -35, -145, 35, 145];
  const SMALL_OUTLINE = 140, SMALL_DISTRICT = 62; // Names keep off the whole of anything smaller, as they would hide it.
  const WIDTH_PER_MAJOR_TOWN = 170, WIDTH_PER_TOWN = 100; // A few towns come before the districts, and the rest after.
  const ROOMY = 400; // An outline this wide has room for "District". A map this wide names major towns even over its story.
  const layer = L.layerGroup().addTo(map);
  const ruler = document.createElement("canvas").getContext("2d");
  let taken = [], story;

  const pixel = (at) => map.latLngToContainerPoint(shapes.spot(at));
  const boxAround = (centre, width, height = HEIGHT) =>
    L.bounds(centre.subtract([width / 2, height / 2]), centre.add([width / 2, height / 2]));

  function textWidth(text) {
    ruler.font = `600 12px ${getComputedStyle(map.getContainer()).fontFamily}`;
    return Math.ceil(ruler.measureText(text).width);
  }

  function controlBoxes() {
    const origin = map.getContainer().getBoundingClientRect();
    return [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      return L.bounds([left - origin.left, top - origin.top], [right - origin.left, bottom - origin.top]);
    });
  }

  // Returns a test of whether a box touches any of these lines or areas, by drawing them on a coarse hidden canvas.
  function obstacle(lines, areas = []) {
    const CELL = 3, { x: width, y: height } = map.getSize().divideBy(CELL).ceil().add([1, 1]);
    const pen = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d", { willReadFrequently: true });
    const trace = (all) => {
      pen.beginPath();
      for (const line of all) {
        line.forEach((point, index) => {
          const { x, y } = map.latLngToContainerPoint(point);
          pen[index ? "lineTo" : "moveTo"](x / CELL, y / CELL);
        });
      }
    };
    trace(lines);
    pen.stroke();
    for (const area of areas) {
      trace(area);
      pen.fill("evenodd");
    }
    const { data } = pen.getImageData(0, 0, width, height);
    return ({ min, max }) => {
      for (let y = Math.ceil(min.y / CELL); y < max.y / CELL - 1; y++) {
        for (let x = Math.ceil(min.x / CELL); x < max.x / CELL - 1; x++) if (data[4 * (y * width + x) + 3] > 60) return true;
      }
      return false;
    };
  }

  // Reserves the first box that is in view, covers no label, and is not `blocked`.
  function take(boxes, blocked = () => false) {
    const view = L.bounds([0, 0], map.getSize());
    const box = boxes.find((each) => view.contains(each) && !taken.some((other) => other.overlaps(each)) && !blocked(each));
    if (box) taken.push(box);
    return box;
  }

  // Boxes round a spot, the nearest first.
  const around = (spot, width, height, distances, angles) => distances.flatMap((distance) => angles.map((degrees) => {
    const angle = (degrees * Math.PI) / 180, reach = Math.max(width - height, 0) / 2;
    return boxAround(spot.add([Math.cos(angle) * (distance + reach), -Math.sin(angle) * distance]), width, height);
  }));

  function tie(spot, end) {
    const line = [spot, end].map((point) => map.containerPointToLatLng(point));
    L.polyline(line, { color: "#000", weight: 0.8, interactive: false }).addTo(layer);
  }

  function write(box, className, text, onClick) {
    const html = Object.assign(document.createElement("span"), { className, textContent: text });
    const icon = L.divIcon({ className: "label", iconSize: box.getSize(), html });
    const options = { icon, interactive: Boolean(onClick), keyboard: false };
    const marker = L.marker(map.containerPointToLatLng(box.getCenter()), options).addTo(layer);
    if (onClick) marker.on("click", onClick);
  }

  function badge(text, spot, onClick) {
    const width = Math.max(BADGE_HEIGHT, textWidth(text) + 14);
    const boxes = around(spot, width, BADGE_HEIGHT, BADGE_DISTANCES, BADGE_ANGLES);
    const box = take(boxes.slice(0, boxes.length / 2), story) || take(boxes);
    if (!box) return;
    tie(spot, box.getCenter());
    write(box, "group", text, onClick);
  }

  // A major town's name may stand further off, tied to its dot. Returns whether there was room.
  function town(name, spot, isMajor) {
    const dot = boxAround(spot, 7, 7);
    if (!L.bounds([0, 0], map.getSize()).contains(dot) || taken.some((other) => other.overlaps(dot))) return false;
    const boxes = around(spot, textWidth(name) + 2, HEIGHT, TOWN_DISTANCES, TOWN_ANGLES);
    const beside = boxes.slice(0, TOWN_ANGLES.length);
    const box = take(isMajor ? boxes : beside, story) || (isMajor && map.getSize().x > ROOMY && take(beside));
    if (!box) return false;
    const clamp = (axis) => Math.min(Math.max(spot[axis], box.min[axis]), box.max[axis]);
    if (!beside.includes(box)) tie(spot, L.point(clamp("x"), clamp("y")));
    taken.push(dot);
    write(dot, "dot", "");
    write(box, "city", name);
    return true;
  }

  const boxOf = (bounds) =>
    L.bounds([bounds.getNorthWest(), bounds.getSouthEast()].map((corner) => map.latLngToContainerPoint(corner)));
  const span = (box) => Math.max(box.getSize().x, box.getSize().y);

  function nameInset({ town: name, bounds }) {
    const frame = boxOf(bounds), width = textWidth(name) + 6, reach = frame.getSize().add([width, HEIGHT]).divideBy(2);
    const sides = [[0, -reach.y], [reach.x, 0], [-reach.x, 0], [0, reach.y]];
    const boxes = sides.map((side) => boxAround(frame.getCenter().add(side).round(), width - 2, HEIGHT - 2));
    const box = take(boxes, story) || take(boxes);
    if (box) write(box, "city strong", name);
  }

  // `outlines` have their `lines` and `bounds`. Those within the `insets` are lettered there, and not here.
  function place(scene, outlines, districtLines, insets = []) {
    layer.clearLayers();
    taken = [...controlBoxes(), ...insets.map(({ bounds }) => boxOf(bounds))];
    const isCloseUp = scene.chosen !== null && outlines.length > 0, view = map.getBounds(), width = map.getSize().x;
    const outlineLines = outlines.flatMap(({ lines }) => lines);
    const small = outlines.filter(({ bounds }) => span(boxOf(bounds)) < SMALL_OUTLINE).map(({ lines }) => lines);
    const specks = scene.districtBounds.map((corners) => L.bounds(corners.map(pixel))).filter((box) => span(box) < SMALL_DISTRICT);
    const onOutline = obstacle(outlineLines), onDistrictLine = obstacle(districtLines), onSmall = obstacle([], small);
    story = (box) => onOutline(box) || onSmall(box) || specks.some((speck) => speck.overlaps(box)) || (isCloseUp && onDistrictLine(box));

    insets.forEach(nameInset);
    for (const outline of outlines) {
      if (!view.contains(shapes.spot(outline.at)) || insets.some(({ bounds }) => bounds.contains(outline.bounds))) continue;
      const onClick = onBadge && !isCloseUp && (() => onBadge(outline.position));
      badge(isCloseUp && outline.place ? `${outline.label} · ${outline.place}` : outline.label, pixel(outline.at), onClick);
    }
    // The towns that outlines are named for come first.
    const isNamed = ([name]) => outlines.some((outline) => outline.place === name);
    const towns = [...cities.filter(isNamed), ...cities.filter((city) => !isNamed(city))].values();
    const nameTowns = (count, areMajor) => {
      for (let next; count > 0 && (next = towns.next().value);) if (town(next[0], pixel(next.slice(1)), areMajor)) count--;
    };
    const majorTowns = Math.max(Math.floor(width / WIDTH_PER_MAJOR_TOWN), 1);
    nameTowns(majorTowns, true);
    for (const [label, spots] of scene.labels) {
      const text = isCloseUp && boxOf(outlines[0].bounds).getSize().x > ROOMY ? `District ${label}` : label;
      const boxes = spots.map((at) => boxAround(pixel(at), Math.max(textWidth(text) + (isCloseUp ? 8 : 2), 12), isCloseUp ? HEIGHT : 13));
      const box = take(boxes, (each) => onOutline(each) || onDistrictLine(each)) || take(boxes, isCloseUp ? undefined : onOutline);
      if (box) write(box, isCloseUp ? "district framed" : "district", text);
    }
    nameTowns(Math.round(width / WIDTH_PER_TOWN) - majorTowns, false);
  }

  // Labels would slide over each other while the zoom changes.
  map.on("zoomstart", () => layer.clearLayers());
  return { place };
};
