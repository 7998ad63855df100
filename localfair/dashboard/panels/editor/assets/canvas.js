// Draws a draft on a Leaflet map. Each district is one closed outline, traced again only when its precincts change.
import { attempt } from "./outbox.js";
import { element } from "./words.js";

const INK = "#1b1f24", WRONG = "#b3261e", PROPOSED = "#007a5e", COMMUNITY = "#7b3294";
const PIXELS_PER_CITY = 60; // Of the map's width. Only the largest cities in view are named.
const MOST_RINGED = 30; // More cut-off precincts than this are plain to see without a ring.

function hatching() {
  const tile = Object.assign(document.createElement("canvas"), { width: 9, height: 9 }), pen = tile.getContext("2d");
  pen.strokeStyle = WRONG;
  pen.stroke(new Path2D("M-1 -1L10 10"));
  return pen.createPattern(tile, "repeat");
}

export class Canvas {
  constructor(box, data, viewKey, onChoose) {
    Object.assign(this, { box, data, onChoose, shapes: window.localfairShapes(data), hatching: hatching() });
    const map = (this.map = L.map(box, {
      crs: L.CRS.Simple, zoomSnap: 0, minZoom: -2, maxZoom: 11, attributionControl: false,
      doubleClickZoom: false, boxZoom: false, scrollWheelZoom: false,
    }));
    map.zoomControl.setPosition("bottomright");
    // A stroke repaints only the `districts` and `marks` canvases, which hold few lines.
    this.renderers = Object.fromEntries(["votes", "districts", "lines", "marks"].map((pane, level) => {
      map.createPane(pane).style.zIndex = 400 + level;
      return [pane, L.canvas({ pane, padding: 0.05 })];
    }));
    const boxes = data.names.map((_, v) => this.shapes.boundsOf([v]));
    this.centres = boxes.map((bounds) => (bounds.isValid() ? bounds.getCenter() : null));
    this.areas = boxes.map((b) => (b.isValid() ? (b.getEast() - b.getWest()) * (b.getNorth() - b.getSouth()) : 0));
    this.home = this.shapes.boundsOf([...boxes.keys()]);
    this.labels = L.layerGroup().addTo(map);
    this.#keepView(viewKey);
  }

  // The view outlives a reload. A map that shows the whole state stays fitted to its box.
  #keepView(key) {
    const { map } = this;
    let view = attempt(() => JSON.parse(sessionStorage.getItem(key)));
    const restore = () => {
      if (!this.box.clientWidth) return;
      const wanted = view;
      map.invalidateSize({ animate: false });
      if (wanted) map.setView(wanted.centre, wanted.zoom, { animate: false });
      else this.showAll();
    };
    map.setView(this.home.getCenter(), 0);
    restore();
    new ResizeObserver(restore).observe(this.box);
    map.on("moveend", () => {
      view = map.getBounds().contains(this.home) ? null : { centre: map.getCenter(), zoom: map.getZoom() };
      attempt(() => sessionStorage.setItem(key, JSON.stringify(view)));
      this.#placeLabels();
    });
  }

  showAll() { this.map.fitBounds(this.home, { padding: [10, 10], animate: false }); }

  // Moves the view only if some of the precincts are out of sight, or all are too small to see.
  reveal(precincts) {
    const bounds = this.shapes.boundsOf(precincts), view = this.map.getBounds();
    if (!bounds.isValid()) return;
    const across = (b) => b.getEast() - b.getWest();
    if (view.contains(bounds) && across(bounds) > across(view) / 80) return;
    this.map.fitBounds(bounds.pad(across(bounds) > across(view) / 80 ? 0.2 : 4), { animate: false });
  }

  zoomTo(precincts) {
    const bounds = this.shapes.boundsOf(precincts);
    if (bounds.isValid()) this.map.fitBounds(bounds.pad(0.15), { animate: false });
  }

  #line(pane, style, lines = []) {
    const options = { renderer: this.renderers[pane], interactive: false, smoothFactor: 0.4, noClip: style.fill };
    return L.polyline(lines, { ...options, ...style }).addTo(this.layers);
  }

  // Lays out all that depends on the starting plan and the election. Later lines lie on top.
  setBase(base, countyAt) {
    this.layers?.remove();
    Object.assign(this, { base, layers: L.layerGroup().addTo(this.map), drawn: {}, districtOf: [], votes: null });
    const { borders } = this.shapes;
    const fill = { fill: true, stroke: false };
    this.districts = base.colours.map((fillColor) => ({
      fill: this.#line("districts", { ...fill, fillColor, fillOpacity: 1 }),
      border: this.#line("marks", { color: "#39414a", weight: 1.3 }),
    }));
    this.marks = {
      moved: this.#line("districts", { ...fill, fillColor: INK, fillOpacity: 0.2 }),
      unequal: this.#line("districts", { ...fill, fillColor: this.hatching, fillOpacity: 0.55 }),
      communityHalo: this.#line("marks", { color: "#fff", weight: 6 }),
      community: this.#line("marks", { color: COMMUNITY, weight: 3.5 }),
      chosenHalo: this.#line("marks", { color: "#fff", weight: 5 }),
      chosen: this.#line("marks", { color: "#0b57d0", weight: 2.5 }),
      complaints: this.#line("marks", { color: "#000", weight: 2, dashArray: "5 4" }),
      cutOff: this.#line("marks", { fill: true, fillColor: WRONG, fillOpacity: 0.25, color: WRONG, weight: 2.5 }),
      proposedHalo: this.#line("marks", { color: "#fff", weight: 5 }),
      proposed: this.#line("marks", { color: PROPOSED, weight: 3 }),
    };
    this.#line("lines", { color: INK, opacity: 0.24, weight: 0.6, smoothFactor: 1 }, borders((v) => v));
    this.#line("lines", { color: "#fff", opacity: 0.9, weight: 1.2 }, borders((v) => countyAt.get(v)));
  }

  #around(precincts) {
    const inside = new Set(precincts);
    return inside.size ? this.shapes.borders((v) => inside.has(v)) : [];
  }

  // Gives marks new lines, unless `key` shows that they have not changed.
  #mark(names, key, lines) {
    if (this.drawn[names[0]] === String(key)) return;
    this.drawn[names[0]] = String(key);
    const traced = lines();
    for (const name of names) this.marks[name].setLatLngs(traced);
  }

  #colourByVote(isOn) {
    const { lean, leanColours, dotted } = this.base;
    if (isOn === Boolean(this.votes)) return;
    this.votes?.forEach((layer) => this.layers.removeLayer(layer));
    this.votes = !isOn ? null : leanColours.map((colour, shade) => this.#line(
      "votes",
      { fill: true, stroke: false, fillColor: window.localfairFill(colour, dotted[colour]), fillOpacity: 1 },
      this.shapes.borders((v) => lean[v] === shade),
    ));
    for (const { fill, border } of this.districts) {
      fill.setStyle({ fillOpacity: isOn ? 0 : 1 });
      border.setStyle({ weight: isOn ? 2.2 : 1.3 });
    }
  }

  show(draft, { chosen, complaints, community, cutOff, byVote }) {
    const { districtOf } = draft, changed = new Set(), all = [...districtOf.keys()];
    districtOf.forEach((district, v) => {
      if (district !== this.districtOf[v]) changed.add(district).add(this.districtOf[v]);
    });
    Object.assign(this, { draft, districtOf, complaints, cutOff, chosen });
    this.districts.forEach((each, district) => {
      if (!changed.has(district)) return;
      each.lines = this.shapes.borders((v) => districtOf[v] === district);
      each.fill.setLatLngs(each.lines);
      each.border.setLatLngs(each.lines);
      each.middle = this.#middle(all.filter((v) => districtOf[v] === district));
      each.version = (each.version ?? 0) + 1;
    });
    const outlines = (names, districts) => this.#mark(
      names,
      districts.map((district) => [district, this.districts[district].version]),
      () => districts.flatMap((district) => this.districts[district].lines ?? []),
    );
    outlines(["unequal"], [...this.districts.keys()].filter((district) => draft.imbalance(district)));
    outlines(["chosenHalo", "chosen"], chosen === null ? [] : [chosen]);
    const moved = all.filter((v) => draft.isMoved(v)), proposed = draft.preview?.precincts ?? [];
    const groups = complaints.map((complaint) => complaint.members);
    this.#mark(["moved"], moved, () => this.#around(moved));
    this.#mark(["communityHalo", "community"], community, () => this.#around(community));
    this.#mark(["cutOff"], cutOff, () => this.#around(cutOff));
    this.#mark(["proposedHalo", "proposed"], proposed, () => this.#around(proposed));
    this.#mark(["complaints"], groups, () => groups.flatMap((members) => this.#around(members)));
    this.#colourByVote(byVote);
    this.#placeLabels();
  }

  // The centre of the precinct that is nearest to the middle of them all.
  #middle(precincts) {
    const drawn = precincts.filter((v) => this.centres[v]), sum = (of) => drawn.reduce((all, v) => all + of(v), 0);
    const mean = (axis) => sum((v) => this.areas[v] * this.centres[v][axis]) / sum((v) => this.areas[v]);
    const [lat, lng] = [mean("lat"), mean("lng")], away = (at) => Math.hypot(at.lat - lat, at.lng - lng);
    return drawn.map((v) => this.centres[v]).reduce((best, at) => (best && away(best) <= away(at) ? best : at), null);
  }

  // Labels in order of importance. One that would cover another is left out.
  #placeLabels() {
    if (!this.draft) return;
    const { map, draft, base } = this, view = L.bounds([0, 0], map.getSize()), taken = [];
    const marker = (at, html) => {
      const icon = L.divIcon({ className: "lf-label", iconSize: [0, 0], html });
      this.labels.addLayer(L.marker(at, { icon, interactive: false, keyboard: false }));
    };
    const place = (kind, text, at) => {
      if (!at) return null;
      const point = map.latLngToContainerPoint(at), half = [3.6 * text.length + 6, 9];
      const box = L.bounds(point.subtract(half), point.add(half)), label = element("span", kind, text);
      if (!view.contains(point) || taken.some((other) => other.overlaps(box))) return null;
      taken.push(box);
      marker(at, label);
      return label;
    };
    const number = (district) => {
      const off = [" ▼", "", " ▲"][draft.imbalance(district) + 1];
      const label = place(`lf-number${off && " lf-wrong"}`, base.labels[district] + off, this.districts[district].middle);
      if (label) L.DomEvent.on(label, "click", (event) => { L.DomEvent.stop(event); this.onChoose(district); });
    };
    this.labels.clearLayers();
    const ringed = this.cutOff.length > MOST_RINGED ? [] : this.cutOff.filter((v) => this.centres[v]);
    for (const v of ringed) marker(this.centres[v], element("span", "lf-ring"));
    const districts = [...this.districts.keys()], isUrgent = (d) => d === this.chosen || draft.imbalance(d);
    districts.filter(isUrgent).forEach(number);
    for (const { label, members } of this.complaints) {
      const north = members.map((v) => this.centres[v]).filter(Boolean).sort((a, b) => b.lat - a.lat);
      north.some((at) => place("lf-complaint", label, at));
    }
    districts.filter((district) => !isUrgent(district)).forEach(number);
    const cities = this.data.cities.map(([name, x, y]) => [name, this.shapes.spot([x, y])]), bounds = map.getBounds();
    for (const [name, at] of cities.filter(([, at]) => bounds.contains(at)).slice(0, Math.round(view.max.x / PIXELS_PER_CITY))) {
      const nudged = (down) => map.containerPointToLatLng(map.latLngToContainerPoint(at).add([0, down]));
      [0, 14, -14].some((down) => place("lf-city", name, nudged(down)));
    }
  }
}
