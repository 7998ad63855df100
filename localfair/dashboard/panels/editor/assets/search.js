// Take a county, town, community or precinct by name: a combobox, after the WAI-ARIA pattern, that needs only the keyboard.
import { element } from "./words.js";

const MOST_SHOWN = 7;
const SHORT_FORMS = new Map([["saint", "st"], ["sainte", "st"], ["ste", "st"], ["mount", "mt"], ["fort", "ft"]]);

// The words of a name, by the rule of `search_key` in geography/places.py.
function wordsOf(name) {
  const letters = name.normalize("NFKD").toLowerCase().replace(/[\u0300-\u036f'\u2019\u02bb]/g, "");
  return (letters.match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => SHORT_FORMS.get(word) ?? word);
}

export class Search {
  // An area is { name, precincts }. `describe` gives the line under its name, and `onTake` receives the one picked.
  constructor(input, list, { describe, onTake }) {
    Object.assign(this, { input, list, describe, onTake, areas: [], found: [], active: 0 });
    input.addEventListener("input", () => this.#find());
    input.addEventListener("focus", () => this.#find());
    input.addEventListener("blur", () => this.#show([]));
    input.addEventListener("keydown", (event) => this.#key(event));
    list.addEventListener("mousedown", (event) => event.preventDefault()); // Keeps the focus, and so the list.
  }

  // Areas that match equally well are offered in this order.
  offer(areas) { this.areas = areas.map((area) => ({ area, words: wordsOf(area.name) })); }

  #find() {
    const typed = wordsOf(this.input.value).join("");
    const matches = typed ? this.areas.filter(({ words }) => words.join("").includes(typed)) : [];
    // The whole name comes first, then its first words, then its first letters.
    const fit = ({ words }) => {
      const taken = words.findIndex((_, last) => words.slice(0, last + 1).join("") === typed) + 1;
      return taken === words.length ? 0 : taken ? 1 : words.join("").startsWith(typed) ? 2 : 3;
    };
    this.active = 0;
    this.#show(matches.sort((a, b) => fit(a) - fit(b)).slice(0, MOST_SHOWN).map(({ area }) => area), typed !== "");
  }

  #show(found, isOpen = found.length > 0) {
    this.found = found;
    const options = found.map((area, index) => {
      const option = element("li", "");
      option.append(element("b", "", area.name), element("span", "", this.describe(area)));
      Object.assign(option, { id: `lf-option-${index}`, onclick: () => this.#take(area) });
      option.setAttribute("role", "option");
      option.setAttribute("aria-selected", index === this.active);
      return option;
    });
    const nothing = element("li", "", "No county, town, community or precinct has that name.");
    nothing.setAttribute("role", "option");
    nothing.setAttribute("aria-disabled", true);
    this.list.replaceChildren(...(options.length ? options : [nothing]));
    this.list.hidden = !isOpen;
    this.input.setAttribute("aria-expanded", isOpen);
    this.input.setAttribute("aria-activedescendant", options[this.active]?.id ?? "");
  }

  #take(area) {
    if (!this.onTake(area)) return;
    this.input.value = "";
    this.#show([]);
  }

  #key(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && this.found.length) {
      this.active = (this.active + step + this.found.length) % this.found.length;
      this.#show(this.found);
    } else if (event.key === "Enter" && this.found.length) this.#take(this.found[this.active]);
    else if (event.key === "Escape") {
      this.input.value = "";
      this.#show([]);
    } else return;
    event.preventDefault();
  }
}
