// The plan as the user sees it: the moves that the server has saved, then the strokes on their way there, then the
// stroke in hand. A precinct's move is a code, as in strokes.py: UNTOUCHED, or 2 × district + (1 if pinned).
import { attempt, Outbox } from "./outbox.js";

export const UNTOUCHED = -1;
const MOST_UNDO = 200;

// A stroke sets `precincts` to `codes`. Unless it `insists`, it skips those whose code is no longer the `expected` one.
function apply(all, { precincts, codes, expected, insists }) {
  precincts.forEach((v, i) => { if (insists || all[v] === expected[i]) all[v] = codes[i]; });
}

const reversed = ({ precincts, codes, expected }) => ({ precincts, codes: expected, expected: codes });

export class Draft {
  constructor(state, plan) {
    this.outbox = new Outbox(state, plan);
    this.inHand = new Map();
    this.preview = null;
    this.history = attempt(() => JSON.parse(sessionStorage.getItem(this.#historyKey))) ?? { undo: [], redo: [] };
  }

  get #historyKey() { return `localfair-history:${this.outbox.state}:${this.outbox.plan}`; }

  // The first stroke on another plan makes a plan of the user's own, and the draft carries on under its key.
  continueAs(plan) {
    attempt(() => sessionStorage.removeItem(this.#historyKey));
    this.outbox.plan = plan;
    this.#remember();
  }

  setSaved(base, moves) {
    this.base = base;
    this.pieces = new Map(base.pieces.map(([v]) => [v, []]));
    for (const piece of base.pieces) this.pieces.get(piece[0]).push(piece);
    this.saved = new Int16Array(base.start.length).fill(UNTOUCHED);
    apply(this.saved, { ...moves, insists: true });
  }

  // The [precinct, district, people] of a precinct, or of each of its pieces if it is still split.
  partsOf(v) {
    return (this.codes[v] === UNTOUCHED && this.pieces.get(v)) || [[v, this.districtOf[v], this.base.people[v]]];
  }

  // Works out `codes`, `districtOf`, and each district's `people` and number of `parts`.
  recount() {
    const { start, labels } = this.base, codes = (this.codes = this.saved.slice());
    for (const stroke of this.outbox.strokes) apply(codes, stroke);
    for (const [v, { code }] of this.inHand) codes[v] = code;
    if (this.preview) apply(codes, this.preview);
    this.districtOf = codes.map((code, v) => (code === UNTOUCHED ? start[v] : code >> 1));
    this.people = labels.map(() => 0);
    this.parts = labels.map(() => 0);
    for (let v = 0; v < codes.length; v++) {
      for (const [, district, people] of this.partsOf(v)) {
        this.people[district] += people;
        this.parts[district]++;
      }
    }
  }

  isMoved(v) {
    return this.districtOf[v] !== this.base.start[v] || (this.codes[v] !== UNTOUCHED && this.pieces.has(v));
  }

  // -1 for a district with too few people, 1 for one with too many, and otherwise 0.
  imbalance(district) {
    const people = this.people[district];
    return Number(people > this.base.most[district]) - Number(people < this.base.fewest[district]);
  }

  // Adds precincts to the stroke in hand. With `pinAll`, those already in the district are pinned there too.
  // Returns a district that had to keep its last precinct, if there is one.
  paint(precincts, district, pinAll) {
    let spared = null;
    for (const v of precincts) {
      if (this.inHand.has(v)) continue;
      const leaving = this.partsOf(v).filter(([, from]) => from !== district);
      const last = leaving.find(([, from]) => this.parts[from] === 1);
      if (last) spared = last[1];
      if (last || !(leaving.length || pinAll)) continue;
      for (const [, from] of leaving) this.parts[from]--;
      const people = leaving.reduce((sum, part) => sum + part[2], 0);
      this.inHand.set(v, { code: 2 * district + 1, before: this.codes[v], moves: leaving.length > 0, people });
    }
    return spared;
  }

  // Ends the stroke in hand. Returns how many precincts and people it moved.
  finish() {
    const precincts = [...this.inHand.keys()], changes = [...this.inHand.values()];
    const moving = changes.filter((change) => change.moves), codes = changes.map((change) => change.code);
    this.inHand.clear();
    if (moving.length) this.change({ precincts, codes, expected: changes.map((change) => change.before), insists: true });
    return { precincts: moving.length, people: moving.reduce((sum, change) => sum + change.people, 0) };
  }

  // Makes a change that can be undone.
  change(stroke) {
    this.outbox.add(stroke);
    this.#record(stroke);
  }

  reset() {
    const precincts = [...this.codes.keys()].filter((v) => this.codes[v] !== UNTOUCHED);
    this.change({ precincts, codes: precincts.map(() => UNTOUCHED), expected: precincts.map((v) => this.codes[v]) });
  }

  undo() { return this.#step(this.history.undo, this.history.redo); }

  redo() { return this.#step(this.history.redo, this.history.undo); }

  #step(from, to) {
    if (!from.length) return false;
    to.push(reversed(from.pop()));
    this.outbox.add(to.at(-1));
    this.#remember();
    return true;
  }

  #record(stroke) {
    this.history = { undo: [...this.history.undo, stroke].slice(-MOST_UNDO), redo: [] };
    this.#remember();
  }

  #remember() { attempt(() => sessionStorage.setItem(this.#historyKey, JSON.stringify(this.history))); }
}
