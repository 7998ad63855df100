// Tells the server once a map on the page has painted, or has had long enough to.
const CHECK_MS = 100, GIVE_UP_MS = 10000, QUIET_MS = 2000;
const INPUT = ["pointerdown", "keydown", "change", "drop"];

function hasPainted() {
  const documents = [document, ...[...document.querySelectorAll("iframe")].map((frame) => frame.contentDocument)];
  return documents.some((each) => each?.querySelector("[data-paints]"));
}

const isRunning = () => document.querySelector('[data-test-script-state="running"]');

// The signal runs the page again at its present address. That would undo a choice or a change of page that is still
// on its way, so the signal waits until neither the reader nor the server is busy.
export default function ({ setStateValue }) {
  const began = performance.now();
  let lastInput = -Infinity;
  const noteInput = () => { lastInput = performance.now(); };
  const timer = setInterval(() => {
    const now = performance.now();
    if (now - lastInput < QUIET_MS || isRunning() || (!hasPainted() && now - began < GIVE_UP_MS)) return;
    clearInterval(timer);
    setStateValue("painted", true);
  }, CHECK_MS);
  for (const type of INPUT) document.addEventListener(type, noteInput, true);
  return () => {
    clearInterval(timer);
    for (const type of INPUT) document.removeEventListener(type, noteInput, true);
  };
}
