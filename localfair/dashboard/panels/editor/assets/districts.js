// The list of districts: radio buttons that choose one, each with its population and what is wrong with it.
import { deviation, element, number, people } from "./words.js";

export class DistrictList {
  constructor(box, base, onChoose) {
    this.rows = base.labels.map((label, district) => {
      const row = element("label", "lf-district"), input = element("input", "");
      Object.assign(input, { type: "radio", name: "lf-district", onchange: () => onChoose(district) });
      const name = element("b", "", label), size = element("span", "lf-people"), off = element("span", "lf-off");
      name.style.background = base.colours[district];
      row.append(input, name, size, off);
      return { row, input, size, off };
    });
    box.replaceChildren(...this.rows.map(({ row }) => row));
  }

  show(draft, chosen, inPieces) {
    const { labels, ideal } = draft.base;
    this.rows.forEach(({ row, input, size, off }, district) => {
      const population = draft.people[district], isBroken = inPieces.includes(district);
      const flaws = [["too few people", "", "too many people"][draft.imbalance(district) + 1], isBroken && "in pieces"];
      const facts = [people(population), `${deviation(population, ideal)} from equal`, ...flaws.filter(Boolean)];
      const title = `District ${labels[district]}: ${facts.join(", ")}`;
      input.checked = district === chosen;
      if (row.title === title) return;
      input.setAttribute("aria-label", (row.title = title));
      size.textContent = isBroken ? "in pieces" : number(population);
      off.textContent = deviation(population, ideal);
      off.classList.toggle("lf-wrong", draft.imbalance(district) !== 0);
      size.classList.toggle("lf-wrong", isBroken);
    });
  }

  // Scrolls the list, and never the page.
  reveal(district) {
    const { row } = this.rows[district], box = row.parentElement;
    const inner = row.getBoundingClientRect(), outer = box.getBoundingClientRect();
    box.scrollTop += Math.min(inner.top - outer.top, 0) + Math.max(inner.bottom - outer.bottom, 0);
    box.scrollLeft += Math.min(inner.left - outer.left, 0) + Math.max(inner.right - outer.right, 0);
  }
}
