// Joins the embedded page's list of complaints and its search to map.js. All its data is in the page.
(async () => {
  const byId = (id) => document.getElementById(id);
  const bytes = Uint8Array.from(atob(byId("data").textContent), (character) => character.charCodeAt(0));
  const data = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  const buttons = [...document.querySelectorAll("#complaints button")];
  let chosen = data.chosen, found = null;

  window.map = L.map("map_div", {
    crs: L.CRS.Simple, preferCanvas: true, zoomSnap: 0, attributionControl: false,
  });
  const view = localfairMap(window.map, data.precincts, { onBadge: choose, onWhole: () => choose(null) });

  function show() {
    const scene = chosen === null ? data.whole : { ...data.closeUp, ...data.changes[chosen] };
    view.show({ ...scene, marked: found ? found.precincts : [] }, data.districts);
    buttons.forEach((button, position) => button.setAttribute("aria-pressed", position === chosen));
    byId("whole-legend").hidden = byId("whole-title").hidden = chosen !== null;
    byId("close-up-legend").hidden = byId("close-up-title").hidden = chosen === null;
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

  // The rule of `search_key` in places.py, which made each place's `key`.
  function searchKey(name) {
    const short = new Map(Object.entries({ saint: "st", sainte: "st", ste: "st", mount: "mt", fort: "ft" }));
    const letters = name.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f'\u2019\u02bb]/g, "");
    return (letters.match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => short.get(word) ?? word).join("");
  }

  // Best is the name itself, then its county, then a name that starts with it or holds it, as in search.py.
  // Failing those, it is tried without "City of" or what follows a comma.
  function placeNamed(typed) {
    const bare = typed.replace(/^(city|town|village) of |,.*| (city|town|village)$/gi, "");
    for (const wanted of [typed, bare].map(searchKey).filter(Boolean)) {
      const tests = [
        (key) => key === wanted,
        (key) => key === `${wanted}county` || key === `${wanted}parish`,
        (key) => key.startsWith(wanted),
        (key) => key.includes(wanted),
      ];
      const place = tests.map((test) => data.places.find(({ key }) => test(key))).find(Boolean);
      if (place) return place;
    }
    return null;
  }

  function search() {
    const typed = byId("town").value.trim();
    const missing = typed && `“${typed}” was not found. Check its spelling, or try your county.`;
    found = placeNamed(typed);
    byId("story").textContent = found ? found.story : missing;
    if (found) chosen = null;
    show();
    if (found) view.zoomToSelection();
    byId("story").scrollIntoView({ block: "nearest" }); // It may lie behind the credit.
  }

  buttons.forEach((button, position) => button.addEventListener("click", () => choose(position === chosen ? null : position)));
  if (data.places.length) {
    byId("search").querySelector("button").addEventListener("click", search);
    byId("town").addEventListener("change", search);
    byId("town").addEventListener("keydown", ({ key }) => key === "Enter" && search());
  }
  show();
})();
