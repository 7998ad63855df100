// Streamlit calls this with each new set of slides. Moving between them needs no server, so it works without Wi-Fi.
const FLIP_MILLISECONDS = 380;
const MOVES = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 };
let subject;
let step = 0;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export default function ({ data, parentElement }) {
  if (subject !== data.subject) [subject, step] = [data.subject, 0];
  const button = (className, label, to) => element("button", { className, type: "button", onclick: () => go(to()) }, label);
  const steps = data.steps.map((name, n) => button("step", n ? `${n}. ${name}` : name, () => n));
  const [back, next] = [button("back", "← Back", () => step - 1), button("next", "Next →", () => step + 1)];
  const hint = element("span", { className: "hint" }, "Use the arrow keys");
  const words = element("div", { className: "words", ariaLive: "polite" });
  const [pictures, key] = ["pictures", "key"].map((className) => element("div", { className }));
  const nav = element("nav", { ariaLabel: "Steps" }, ...steps, hint, back, next);
  parentElement.querySelector(".tour")?.remove();
  parentElement.append(element("div", { className: "tour" }, nav, words, pictures, key));
  let timer;

  function flip({ title, frames }, position) {
    const shown = frames[position] ?? [];
    if (pictures.children.length !== shown.length) {
      pictures.replaceChildren(...shown.map(() => element("figure", {}, element("img"), element("figcaption"))));
    }
    pictures.dataset.count = shown.length;
    shown.forEach(([src, caption], n) => {
      const [image, under] = pictures.children[n].children;
      Object.assign(image, { src, alt: caption || title });
      under.textContent = caption;
    });
    if (position + 1 < frames.length) timer = setTimeout(flip, FLIP_MILLISECONDS, { title, frames }, position + 1);
  }

  function go(to) {
    clearTimeout(timer);
    step = Math.max(0, Math.min(to, steps.length - 1));
    const slide = data.slides[step] ?? data.waiting;
    steps.forEach((each, n) => { each.ariaCurrent = n === step ? "step" : null; });
    [back.disabled, next.disabled] = [step === 0, step === steps.length - 1];
    words.replaceChildren(element("h1", {}, slide.title), ...slide.lines.map((line) => element("p", {}, line)));
    key.replaceChildren(...slide.key.map(([colour, meaning]) => {
      const swatch = element("i");
      swatch.style.background = colour;
      return element("span", {}, swatch, meaning);
    }));
    pictures.replaceChildren();
    flip(slide, matchMedia("(prefers-reduced-motion: reduce)").matches ? slide.frames.length - 1 : 0);
  }

  function onKey(event) {
    const isOurs = nav.isConnected && !event.altKey && !event.metaKey && !event.target.closest?.("input, textarea");
    if (isOurs && event.key in MOVES) {
      event.preventDefault();
      go(step + MOVES[event.key]);
    }
  }

  document.addEventListener("keydown", onKey);
  go(step);
  return () => {
    clearTimeout(timer);
    document.removeEventListener("keydown", onKey);
  };
}
