// Joins the embedded page's list of complaints and its search to map.js. All its data is in the page.
(async () => {
  const byId = (id) => document.getElementById(id);
  const bytes = Uint8Array.from(atob(byId("data").textContent), (character) => character.charCodeAt(0));
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  const buttons = [...document.querySelectorAll("#complaints button")];
  let chosen = null, found = null;

  window.map = L.map("map_div", {
    crs: L.CRS.Simple, preferCanvas: true, zoomSnap: 0, attributionControl: false,
  });
  const view = localfairMap(window.map, data.precincts, { onBadge: choose, onWhole: () => choose(null) });

  function show() {
    const scene = chosen === null ? data.whole : { ...data.closeUp, ...data.changes[chosen] };
    view.show({ ...scene, marked: found ? found.precincts : [] }, data.districts);
    buttons.forEach((button, position) => button.setAttribute("aria-pressed", position === chosen));
    byId("whole-legend").hidden = chosen !== null;
    byId("close-up-legend").hidden = chosen === null;
  }

  function choose(position) {
    chosen = position;
    if (found) {
      found = null;
      byId("town").value = byId("story").textContent = "";
    }
    show();
    byId("map_div").scrollIntoView({ block: "nearest" });
  }

  // Case, accents and punctuation do not matter. The whole name is tried first, and then its beginning.
  function placeNamed(typed) {
    const simple = (name) => name.normalize("NFD").replace(/[^\p{L}\p{N}]/gu, "").toLowerCase();
    const wanted = simple(typed);
    if (!wanted) return null;
    return data.places.find(({ name }) => simple(name) === wanted)
      ?? data.places.find(({ name }) => simple(name).startsWith(wanted)) ?? null;
  }

  function search() {
    const typed = byId("town").value.trim();
    const missing = typed && `“${typed}” was not found. Small towns are not listed, so try your county.`;
    found = placeNamed(typed);
    byId("story").textContent = found ? found.story : missing;
    if (found) chosen = null;
    show();
    if (found) view.zoomToSelection();
  }

  buttons.forEach((button, position) => button.addEventListener("click", () => choose(position === chosen ? null : position)));
  if (data.places.length) {
    byId("search").querySelector("button").addEventListener("click", search);
    byId("town").addEventListener("change", search);
    byId("town").addEventListener("keydown", ({ key }) => key === "Enter" && search());
  }
  show();
})();
