// Take a county, a city or a precinct by name: a combobox, after the WAI-ARIA pattern, that needs only the keyboard.
import { element } from "./words.js";

const MOST_SHOWN = 7;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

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
  offer(areas) { this.areas = areas.map((area) => ({ area, key: folded(area.name) })); }

  #find() {
    const typed = folded(this.input.value);
    const matches = typed ? this.areas.filter(({ key }) => key.includes(typed)) : [];
    const fit = ({ key }) => Number(!key.startsWith(typed)) + Number(!`${key} `.startsWith(`${typed} `));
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
    const nothing = element("li", "", "No county, city or precinct has that name.");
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
