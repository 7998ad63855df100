// Places a map's labels greedily, in order of importance. One that finds no free space is left out, so none overlap.
// Lengths are in pixels.
window.localfairLabels = (map, shapes, cities, onBadge) => {
  const HEIGHT = 18, BADGE_HEIGHT = 24;
  const BADGE_DISTANCES = [16, 32, 50, 72, 100, 135];
  const BADGE_ANGLES = [90, 45, 135, 0, 180, -45, -135, -90, 68, 112, 22, 158, -22, -158, -68, -112];
  const SMALL_OUTLINE = 70; // Badges and district numbers keep off outlines smaller than this, which they would hide.
  const WIDTH_PER_FIRST_TOWN = 180, WIDTH_PER_TOWN = 90; // A few towns come before the districts, and the rest after.
  const ROOMY = 500; // A close-up that is wider than this spells out "District".
  const layer = L.layerGroup().addTo(map);
  const ruler = document.createElement("canvas").getContext("2d");
  let taken = [];

  const pixel = (at) => map.latLngToContainerPoint(shapes.spot(at));
  const boxAround = (centre, width, height = HEIGHT) =>
    L.bounds(centre.subtract([width / 2, height / 2]), centre.add([width / 2, height / 2]));

  function textWidth(text) {
    ruler.font = `700 13px ${getComputedStyle(map.getContainer()).fontFamily}`;
    return Math.ceil(ruler.measureText(text).width);
  }

  function controlBoxes() {
    const origin = map.getContainer().getBoundingClientRect();
    return [...map.getContainer().querySelectorAll(".leaflet-control")].map((control) => {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      return L.bounds([left - origin.left, top - origin.top], [right - origin.left, bottom - origin.top]);
    });
  }

  // Reserves the first box that is in view and covers nothing.
  function take(boxes, avoid = []) {
    const view = L.bounds([0, 0], map.getSize()), obstacles = [...taken, ...avoid];
    const box = boxes.find((each) => view.contains(each) && !obstacles.some((other) => other.overlaps(each)));
    if (box) taken.push(box);
    return box;
  }

  function write(box, className, text, onClick) {
    const html = Object.assign(document.createElement("span"), { className, textContent: text });
    const icon = L.divIcon({ className: "label", iconSize: box.getSize(), html });
    const options = { icon, interactive: Boolean(onClick), keyboard: false };
    const marker = L.marker(map.containerPointToLatLng(box.getCenter()), options).addTo(layer);
    if (onClick) marker.on("click", onClick);
  }

  function badge(text, spot, avoid, onClick) {
    const width = Math.max(BADGE_HEIGHT, textWidth(text) + 16), reach = (width - BADGE_HEIGHT) / 2;
    const boxes = BADGE_DISTANCES.flatMap((distance) => BADGE_ANGLES.map((degrees) => {
      const angle = (degrees * Math.PI) / 180;
      return boxAround(spot.add([Math.cos(angle) * (distance + reach), -Math.sin(angle) * distance]), width, BADGE_HEIGHT);
    }));
    const box = take(boxes, avoid) || take(boxes);
    if (!box) return;
    const leader = [spot, box.getCenter()].map((point) => map.containerPointToLatLng(point));
    L.polyline(leader, { color: "#000", weight: 1, interactive: false }).addTo(layer);
    write(box, "group", text, onClick);
  }

  function city(name, spot) {
    const width = textWidth(name) + 10;
    const [right, left] = [1, -1].map((sign) => boxAround(spot.add([sign * (width / 2 - 4), 0]), width));
    const box = take([right, left]);
    if (box) write(box, box === right ? "city" : "city left", name);
    return Boolean(box);
  }

  function district(text, spots, className, avoid) {
    const width = textWidth(text) + 6, box = take(spots.map((at) => boxAround(pixel(at), width)), avoid);
    if (box) write(box, className, text);
  }

  // `outlines` are those to letter, each with its `bounds`.
  function place(scene, outlines) {
    layer.clearLayers();
    taken = controlBoxes();
    const isCloseUp = scene.chosen !== null, view = map.getBounds();
    const small = outlines
      .map(({ bounds }) => L.bounds([bounds.getNorthWest(), bounds.getSouthEast()].map((corner) => map.latLngToContainerPoint(corner))))
      .filter((box) => Math.max(box.getSize().x, box.getSize().y) < SMALL_OUTLINE);
    for (const outline of outlines.filter(({ at }) => view.contains(shapes.spot(at)))) {
      const onClick = onBadge && !isCloseUp && (() => onBadge(outline.position));
      badge(isCloseUp && outline.place ? `${outline.label} · ${outline.place}` : outline.label, pixel(outline.at), small, onClick);
    }
    const towns = cities.values();
    const nameTowns = (count) => {
      for (let town; count > 0 && (town = towns.next().value);) if (city(town[0], pixel(town.slice(1)))) count--;
    };
    const width = map.getSize().x, firstTowns = Math.floor(width / WIDTH_PER_FIRST_TOWN);
    nameTowns(firstTowns);
    for (const [label, spots] of scene.labels) {
      if (isCloseUp) district(width > ROOMY ? `District ${label}` : label, spots, "district framed", []);
      else district(label, spots, "district", small);
    }
    nameTowns(Math.round(width / WIDTH_PER_TOWN) - firstTowns);
  }

  // Labels would slide over each other while the zoom changes.
  map.on("zoomstart", () => layer.clearLayers());
  return { place };
};
