// Joins folium's map in the dashboard to map.js. Shapes are fetched once; each later scene brings only its values.
window.localfair = (() => {
  const FAILED = "The map could not be loaded. Reload the page to try again.";
  const unpack = (packed) => JSON.parse(atob(packed));
  const files = new Map();
  let view, latest;

  function fetchOnce(url) {
    if (!files.has(url)) files.set(url, fetch(url).then((response) => response.json()));
    return files.get(url);
  }

  // Real district lines are a refinement, so a map that cannot get them is drawn on precincts.
  async function draw() {
    const scene = latest;
    const districtFile = scene?.districtsUrl && await fetchOnce(scene.districtsUrl).catch(() => null);
    if (view && scene && scene === latest) view.show(scene, districtFile);
  }

  // Only clicks reach the server, and only when they differ, so this is sent as a new click far south of any map.
  function leaveCloseUp() {
    if (latest && latest.chosen !== null) window.map.fire("click", { latlng: L.latLng(-Date.now(), 0) });
  }

  async function load(url) {
    const notice = Object.assign(document.createElement("span"), { className: "tip", textContent: "Loading the map…" });
    window.map.getContainer().append(notice);
    const data = await fetchOnce(url).catch(() => null);
    if (!data) {
      notice.textContent = FAILED;
      return;
    }
    notice.remove();
    // The view outlives the frame, which is rebuilt when the page changes.
    const memory = {
      get: () => JSON.parse(sessionStorage.getItem(url)),
      set: (saved) => sessionStorage.setItem(url, JSON.stringify(saved)),
    };
    view = localfairMap(window.map, data, { memory, onWhole: leaveCloseUp });
    await draw();
  }

  return {
    start: (packed) => setTimeout(load, 0, unpack(packed)),
    show(packed) {
      latest = unpack(packed);
      draw();
    },
  };
})();
