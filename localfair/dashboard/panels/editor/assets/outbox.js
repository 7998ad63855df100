// The strokes that the server has not yet saved. Each page load numbers its own strokes in a stream, and the server
// applies each number once, so it is always safe to send them again. They wait in localStorage, which outlives a reload.
const PREFIX = "localfair-strokes:";

// Storage can be full or forbidden. Strokes then wait in memory only.
export function attempt(action, otherwise = null) {
  try { return action(); } catch { return otherwise; }
}

export const randomId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(36)).join("");

const stored = (id) => attempt(() => JSON.parse(localStorage.getItem(PREFIX + id)));

export class Outbox {
  // Takes over what earlier visits to this plan left unsaved.
  constructor(state, plan) {
    Object.assign(this, { state, plan, id: randomId(), count: 0, streams: new Map() });
    for (const key of attempt(() => Object.keys(localStorage), []).filter((key) => key.startsWith(PREFIX))) {
      const id = key.slice(PREFIX.length), left = stored(id);
      if (left?.state === state && left.plan === plan) this.streams.set(id, left.strokes);
    }
    this.streams.set(this.id, []);
  }

  get strokes() { return [...this.streams.values()].flat(); }

  add(stroke) {
    this.streams.get(this.id).push({ ...stroke, number: ++this.count });
    this.#store(this.id, this.streams.get(this.id));
  }

  // `applied` holds the number of the last saved stroke of each stream. Returns whether any had been waiting.
  confirm(applied) {
    const before = this.strokes.length;
    for (const [id, strokes] of this.streams) {
      const unsaved = (list) => list.filter((stroke) => stroke.number > (applied[id] ?? 0));
      this.streams.set(id, unsaved(strokes));
      // Another tab may still be adding to a stream that was taken over, so its stored copy is read afresh.
      this.#store(id, unsaved(id === this.id ? strokes : stored(id)?.strokes ?? []));
    }
    return this.strokes.length < before;
  }

  #store(id, strokes) {
    const text = JSON.stringify({ state: this.state, plan: this.plan, strokes });
    attempt(() => (strokes.length ? localStorage.setItem(PREFIX + id, text) : localStorage.removeItem(PREFIX + id)));
  }
}
