// Makes one choice one entry in the browser's history. Streamlit adds an entry at every change of the address, and a
// page follows a choice with the defaults that it pins. Here only the first change after the reader acts adds one.
{
  const push = history.pushState;
  let hasActed = false;
  for (const type of ["click", "pointerup", "keydown", "change", "drop"]) {
    addEventListener(type, () => { hasActed = true; }, true);
  }
  history.pushState = (...entry) => {
    const isOnMap = document.activeElement?.tagName === "IFRAME"; // A frame's clicks are not heard out here.
    (hasActed || isOnMap ? push : history.replaceState).apply(history, entry);
    hasActed = false;
  };
}
