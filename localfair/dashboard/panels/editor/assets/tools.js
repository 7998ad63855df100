// Turns clicks, brush strokes and lassos into precincts, alike for a mouse, a pen and a finger.
const BRUSH_RADIUS = 11; // In pixels. Zooming in makes the brush finer.
const BRUSH_STEP = 6;
const RIM = [[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]];

// The even-odd rule.
function isInside({ lat, lng }, polygon) {
  let inside = false;
  polygon.forEach((a, i) => {
    const b = polygon.at(i - 1);
    if (a.lat > lat !== b.lat > lat && lng < a.lng + ((lat - a.lat) * (b.lng - a.lng)) / (b.lat - a.lat)) inside = !inside;
  });
  return inside;
}

export class Tools {
  // `stroke` has begin(precinct under the pointer) → whether to go on, add(precincts), end(), cancel() and hover(precinct).
  constructor(canvas, { brush, lasso }, stroke) {
    Object.assign(this, { canvas, map: canvas.map, brush, lasso, stroke, pointer: null, path: [] });
    const { box, map } = canvas;
    map.on("click", ({ latlng }) => this.tool === "click" && this.#click(latlng));
    box.addEventListener("pointerdown", (event) => this.#down(event));
    box.addEventListener("pointermove", (event) => this.#move(event));
    box.addEventListener("pointerup", (event) => this.#up(event));
    box.addEventListener("pointercancel", (event) => this.#up(event));
    box.addEventListener("contextmenu", (event) => event.preventDefault());
    // The wheel scrolls the page until the user has pressed on the map.
    box.addEventListener("pointerleave", () => {
      map.scrollWheelZoom.disable();
      brush.hidden = true;
      stroke.hover(-1);
    });
  }

  use(tool) {
    this.cancel();
    this.tool = this.canvas.box.dataset.tool = tool;
    if (tool === "click") this.map.dragging.enable();
    else this.map.dragging.disable();
  }

  cancel() {
    if (this.path.length) this.stroke.cancel();
    this.#release();
  }

  #release() {
    Object.assign(this, { pointer: null, path: [], panFrom: null });
    this.lasso.setAttribute("points", "");
  }

  #precinctAt(point) { return this.canvas.shapes.precinctAt(this.map.containerPointToLatLng(point)); }

  #click(latlng) {
    const precinct = this.canvas.shapes.precinctAt(latlng);
    if (precinct < 0 || !this.stroke.begin(precinct)) return;
    this.stroke.add([precinct]);
    this.stroke.end();
  }

  #down(event) {
    this.map.scrollWheelZoom.enable();
    // Leaflet would focus the map and so scroll it into view, which moves it between the press and the click.
    this.canvas.box.focus({ preventScroll: true });
    if (this.tool === "click" || event.target.closest(".leaflet-control")) return;
    if (!event.isPrimary) return this.cancel(); // A second finger: the user is moving the map.
    const point = this.map.mouseEventToContainerPoint(event);
    if (event.button !== 0 || event.shiftKey) this.panFrom = point;
    else if (this.stroke.begin(this.#precinctAt(point))) this.#extend(point);
    else return;
    this.pointer = event.pointerId;
    this.canvas.box.setPointerCapture(event.pointerId);
  }

  #move(event) {
    const point = this.map.mouseEventToContainerPoint(event);
    this.brush.hidden = this.tool !== "brush" || Boolean(event.target.closest(".leaflet-control"));
    this.brush.style.cssText = `left: ${point.x}px; top: ${point.y}px; --radius: ${BRUSH_RADIUS}px`;
    if (event.pointerId !== this.pointer) return event.buttons || this.stroke.hover(this.#precinctAt(point));
    if (!this.panFrom) return this.#extend(point);
    this.map.panBy(this.panFrom.subtract(point), { animate: false });
    this.panFrom = point;
  }

  #extend(point) {
    if (this.tool === "brush") this.stroke.add(this.#swept(this.path.at(-1) ?? point, point));
    this.path.push(point);
    if (this.tool === "lasso") this.lasso.setAttribute("points", this.path.map(({ x, y }) => `${x},${y}`).join(" "));
  }

  #up(event) {
    if (event.pointerId !== this.pointer) return;
    if (this.path.length) {
      if (this.tool === "lasso") this.stroke.add(this.#enclosed());
      this.stroke.end();
    }
    this.#release();
  }

  #whoseCentre(isWanted) {
    return this.canvas.centres.reduce((found, at, v) => (at && isWanted(at) && found.push(v), found), []);
  }

  // Small precincts are found by their centres, and large ones by trying points under the brush.
  #swept(from, to) {
    const flat = ({ lat, lng }) => ({ x: lng, y: lat });
    const [a, b, rim] = [from, to, to.add([BRUSH_RADIUS, 0])].map((p) => flat(this.map.containerPointToLatLng(p)));
    const found = this.#whoseCentre((at) => L.LineUtil.pointToSegmentDistance(flat(at), a, b) <= rim.x - b.x);
    const steps = Math.max(1, Math.ceil(from.distanceTo(to) / BRUSH_STEP));
    for (let step = 1; step <= steps; step++) {
      const centre = from.add(to.subtract(from).multiplyBy(step / steps));
      const tried = step === steps || step % 3 === 0 ? RIM : RIM.slice(0, 1);
      for (const [dx, dy] of tried) found.push(this.#precinctAt(centre.add([dx * BRUSH_RADIUS, dy * BRUSH_RADIUS])));
    }
    return found.filter((v) => v >= 0);
  }

  #enclosed() {
    const polygon = this.path.map((point) => this.map.containerPointToLatLng(point)), bounds = L.latLngBounds(polygon);
    return this.#whoseCentre((at) => bounds.contains(at) && isInside(at, polygon));
  }
}
