// Tells the server once a map on the page has painted, or has had long enough to.
const CHECK_MS = 100, GIVE_UP_MS = 10000;

function hasPainted() {
  const documents = [document, ...[...document.querySelectorAll("iframe")].map((frame) => frame.contentDocument)];
  return documents.some((each) => each?.querySelector("[data-paints]"));
}

export default function ({ setStateValue }) {
  const began = performance.now();
  const timer = setInterval(() => {
    if (!hasPainted() && performance.now() - began < GIVE_UP_MS) return;
    clearInterval(timer);
    setStateValue("painted", true);
  }, CHECK_MS);
  return () => clearInterval(timer);
}
