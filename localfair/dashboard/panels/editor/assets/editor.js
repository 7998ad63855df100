// The editor: joins the controls and the map to a draft, and the draft to the server (see strokes.py for the messages).
import { Anchor } from "./anchor.js";
import { Canvas } from "./canvas.js";
import { DistrictList } from "./districts.js";
import { Draft, UNTOUCHED } from "./draft.js";
import { randomId } from "./outbox.js";
import { Search } from "./search.js";
import { Tools } from "./tools.js";
import { count, element, people } from "./words.js";

const RESEND_MS = 4000;
const RANGES = [1, 10, 100, 1000]; // The population ranges, in people, that "Even out" offers.
const CHOOSE_FIRST = "Choose a district first: in the list, or by clicking it on the map.";

// Each precinct's area, from areas that may overlap. The first that holds a precinct gets it.
function areaByPrecinct(areas) {
  return new Map([...areas].reverse().flatMap((area) => area.precincts.map((v) => [v, area])));
}

export class Editor {
  constructor(markup) {
    const root = (this.root = Object.assign(element("div", "lf-editor"), { innerHTML: markup }));
    const parts = (this.parts = Object.fromEntries([...root.querySelectorAll("[data-part]")].map((e) => [e.dataset.part, e])));
    root.editor = this; // For tests and the browser's console.
    this.anchor = new Anchor(root);
    Object.assign(this, { chosen: null, handled: new Set(), tabs: new BroadcastChannel("localfair-edits") });
    for (const name of ["undo", "redo", "reset", "evenOut", "accept", "decline"]) parts[name].onclick = () => this[name]();
    parts.showAll.onclick = () => this.canvas?.showAll();
    parts.range.onchange = () => (this.pickedRange = parts.range.value);
    parts.byVote.onchange = () => this.render();
    root.querySelector(".lf-tools").onchange = ({ target }) => this.tools?.use(target.value);
    this.search = new Search(parts.search, parts.options, {
      describe: (area) => this.#describe(area),
      onTake: (area) => this.#take(area),
    });
    document.addEventListener("keydown", (event) => this.#key(event));
    this.tabs.onmessage = ({ data: plan }) => plan === this.draft?.outbox.plan && this.send();
    setInterval(() => this.#isWaiting && performance.now() - this.sentAt > RESEND_MS && this.send(), RESEND_MS / 4);
  }

  get #isWaiting() { return Boolean(this.draft?.outbox.strokes.length || this.evenOutId); }

  send() {
    if (!this.root.isConnected) return;
    const { state, plan, id, streams } = this.draft.outbox;
    this.sentAt = performance.now();
    this.post({
      state, plan, author: id, streams: structuredClone(Object.fromEntries(streams)), sentAt: this.sentAt,
      base: this.base?.id, evenOut: this.evenOutId, range: this.range, answered: this.answered,
    });
  }

  receive(data, parent, post) {
    if (!parent.isConnected) return;
    this.anchor.placeIn(parent);
    Object.assign(this, { data, post });
    const before = this.draft?.outbox, isSame = before?.state === data.state && before.plan === data.plan;
    if (!isSame && before?.id in data.applied) this.draft.continueAs(data.plan);
    else if (!isSame) this.#open(data);
    if (data.base && data.base.id !== this.base?.id) this.#setBase(data.base);
    if (data.baseId !== this.base?.id) return this.send();
    if (data.shapes !== this.shapesUrl) this.#loadMap(data.shapes);
    this.draft.setSaved(this.base, data.moves);
    if (this.draft.outbox.confirm(data.applied)) this.tabs.postMessage(data.plan);
    this.#fitScreen();
    this.#consider(data.offer);
    if (data.zoom && this.#isNew(data.zoom.id)) {
      this.canvas?.zoomTo(data.zoom.precincts);
      this.parts.map.scrollIntoView({ block: "nearest" });
    }
    this.render();
    // After the first stroke, the message that Streamlit holds on to must name the new plan.
    if (!isSame && (before || this.#isWaiting)) this.send();
  }

  // The map takes the height that the controls above it leave.
  #fitScreen() {
    let top = this.root.getBoundingClientRect().top;
    for (let box = this.root; box; box = box.parentElement) top += box.scrollTop;
    if (!this.draft.inHand.size) this.root.style.setProperty("--top", `${Math.round(top)}px`);
  }

  #isNew(id) { return !this.handled.has(id) && this.handled.add(id); }

  #open({ state, plan }) {
    this.tools?.cancel();
    Object.assign(this, { draft: new Draft(state, plan), chosen: null, evenOutId: null });
    this.say("Choose a district, then add precincts, a county or a town to it.");
  }

  #setBase(base) {
    const { unit, districts, voteKey } = this.parts;
    this.base = base;
    this.list = new DistrictList(districts, base, (district) => this.choose(district));
    const ofKind = ([kind, areas]) => [kind, areas.map((area) => ({ ...area, kind, isWhole: true }))];
    this.areas = Object.fromEntries(Object.entries(base.areas).map(ofKind));
    this.areaAt = { counties: areaByPrecinct(this.areas.counties), towns: areaByPrecinct(this.areas.towns) };
    const spreads = [...new Set([...RANGES, base.keptRange ?? 1])].sort((a, b) => a - b);
    const options = spreads.map((spread) => new Option(`to a range of ${people(spread)}`, spread));
    this.parts.range.replaceChildren(...options, new Option(`to within ${base.tolerance}`, ""));
    this.pickedRange = null;
    for (const option of unit.options) option.hidden = option.disabled = this.areas[option.value]?.length === 0;
    if (unit.selectedOptions[0].disabled) unit.value = "precincts";
    const swatches = base.leanKey.map((colour) => Object.assign(element("i", ""), {
      style: `background: radial-gradient(${base.dotted[colour] ?? colour} 0.8px, transparent 1.1px) 0 0/4px 4px, ${colour}`,
    }));
    voteKey.replaceChildren(base.sides[0], ...swatches, base.sides[1]);
    this.#offerNames(base.names);
  }

  #offerNames(names) {
    const precincts = names.map((name, v) => ({ name, precincts: [v] }));
    this.search.offer([...this.areas.communities, ...this.areas.towns, ...this.areas.counties, ...precincts]);
  }

  async #loadMap(url) {
    const { parts } = this;
    this.canvas?.map.remove();
    Object.assign(this, { shapesUrl: url, canvas: null, tools: null });
    this.root.classList.toggle("lf-no-map", !url);
    if (!url) return;
    parts.tip.textContent = "Loading the map…";
    const shapes = await fetch(url).then((response) => response.json()).catch(() => null);
    if (url !== this.shapesUrl) return;
    parts.tip.textContent = shapes ? "" : "The map could not be loaded. Reload the page to try again.";
    if (!shapes) return;
    const box = parts.map.cloneNode(); // Without the last map's listeners.
    parts.map.replaceWith(box);
    this.canvas = new Canvas((parts.map = box), shapes, `localfair-view:${url}`, (district) => this.choose(district));
    this.tools = new Tools(this.canvas, parts, {
      begin: (precinct) => this.#begin(precinct),
      add: (precincts) => this.#add(precincts),
      end: () => this.#end(),
      cancel: () => { this.draft.inHand.clear(); this.render(); },
      hover: (precinct) => this.#hover(precinct),
    });
    this.tools.use(this.root.querySelector("[name=lf-tool]:checked").value);
    this.render();
  }

  // The server's answer to "Even out" is applied at once. A fix is only shown, until the user accepts it.
  #consider(offer) {
    const { draft } = this, isCurrent = offer && !draft.outbox.strokes.length && !draft.inHand.size;
    const isFix = isCurrent && offer.isFix && offer.id !== this.answered;
    if (draft.preview && !isFix) this.say("The plan has changed, so the proposed fix was dropped.");
    draft.preview = isFix ? offer.stroke : null;
    if (isFix && this.#isNew(offer.id)) {
      this.say(offer.words);
      this.canvas?.zoomTo(offer.stroke.precincts);
      this.root.scrollIntoView({ block: "nearest" }); // On a phone, the button that asked for it is far below.
    } else if (isCurrent && offer.id === this.evenOutId) {
      this.evenOutId = null;
      if (offer.stroke.precincts.length) draft.change(offer.stroke);
      this.#changed(offer.words);
    }
  }

  say(words) { this.parts.status.textContent = words; }

  render() {
    const { draft, data, parts, canvas, chosen, base } = this;
    if (data.baseId !== base?.id || !draft.base) return;
    draft.recount();
    const isStale = draft.outbox.strokes.length > 0 || draft.inHand.size > 0, isPreview = Boolean(draft.preview);
    // What the server last found to be cut off holds for as long as those precincts stay where they were.
    const cutOff = data.cutOff.filter((v) => draft.codes[v] === draft.saved[v]);
    this.list.show(draft, chosen, data.inPieces);
    if (canvas && canvas.base !== base) {
      canvas.setBase(base, this.areaAt.counties);
      this.#offerNames(canvas.data.names);
    }
    const { complaints, community = [] } = data;
    canvas?.show(draft, { chosen, cutOff, complaints, community, byVote: parts.byVote.checked });
    parts.communityKey.hidden = !community.length;
    const enable = (button, isOn) => button.setAttribute("aria-disabled", !isOn); // Unlike `disabled`, keeps the focus.
    enable(parts.undo, isPreview || draft.history.undo.length > 0);
    enable(parts.redo, !isPreview && draft.history.redo.length > 0);
    enable(parts.reset, !isPreview && draft.codes.some((code) => code !== UNTOUCHED));
    enable(parts.evenOut, !this.evenOutId);
    this.#offerEvenOut(isPreview);
    parts.accept.hidden = parts.decline.hidden = !isPreview;
    parts.voteKey.hidden = !parts.byVote.checked;
    parts.saved.textContent = isPreview ? "" : data.refused ? "Not saved" : isStale ? "Saving…" : data.savedAs;
    this.root.classList.toggle("lf-stale", isStale && !data.refused);
    Object.assign(this.root.dataset, { unsaved: draft.outbox.strokes.length, ready: Boolean(canvas || !data.shapes) });
  }

  // Until the user picks, it offers the range that the plan should keep, or else the next step: the tolerance, then 1.
  #offerEvenOut(isPreview) {
    const { draft, data, base, parts: { even, evenOut, range } } = this;
    const spread = Math.max(...draft.people) - Math.min(...draft.people);
    const isFlawed = data.canRejoin || base.labels.some((_, district) => draft.imbalance(district));
    const useful = [...range.options].filter(({ value }) => (value === "" ? isFlawed : isFlawed || spread > Number(value)));
    for (const option of range.options) option.hidden = option.disabled = !useful.includes(option);
    const wanted = [this.pickedRange, String(base.keptRange), "", "1"];
    range.value = wanted.find((value) => useful.some((option) => option.value === value));
    even.hidden = isPreview || !useful.length;
    evenOut.classList.toggle("lf-primary", isFlawed || spread > (base.keptRange ?? Infinity));
  }

  #changed(words) {
    this.#hover(-1);
    this.say(words);
    this.render();
    // The message waits for the next frame, so that nothing comes between a stroke and its paint.
    if (document.hidden) this.send();
    else requestAnimationFrame(() => setTimeout(() => this.send()));
  }

  choose(district) {
    this.chosen = district;
    this.say(`District ${this.base.labels[district]} has ${people(this.draft.people[district])}. Add to it on the map, or by name.`);
    this.render();
    this.list.reveal(district);
  }

  #begin(precinct) {
    this.spared = null;
    if (this.draft.preview) this.say("Accept or undo the proposed fix first.");
    else if (this.chosen !== null) return true;
    else if (precinct >= 0) this.choose(this.draft.districtOf[precinct]);
    else this.say(CHOOSE_FIRST);
    return false;
  }

  #areaOf(precinct) {
    return this.areaAt[this.parts.unit.value]?.get(precinct);
  }

  #add(precincts) {
    const isWhole = this.parts.unit.value !== "precincts", held = this.draft.inHand.size;
    const areas = new Set(precincts.map((v) => this.#areaOf(v)).filter(Boolean));
    const taken = isWhole ? [...areas].flatMap((area) => area.precincts) : precincts;
    this.spared = this.draft.paint(taken, this.chosen, isWhole) ?? this.spared;
    if (this.draft.inHand.size > held) this.render();
  }

  #end(area) {
    const moved = this.draft.finish(), { labels } = this.base, district = `district ${labels[this.chosen]}`;
    const spared = this.spared === null ? "" : ` District ${labels[this.spared]} keeps its last precinct, so that no seat is lost.`;
    if (!moved.precincts) {
      this.say(spared || (area ? `${area.name} is already in ${district}.` : `Nothing there to add to ${district}.`));
      return this.render();
    }
    const precincts = count(moved.precincts, "precinct");
    const name = !area ? precincts : this.#isRough(area) ? `${precincts} of ${area.name}` : area.name;
    this.#changed(`Moved ${name} (${people(moved.people)}) to ${district}.${spared}`);
  }

  #take(area) {
    if (!this.#begin(-1)) return false;
    this.spared = this.draft.paint(area.precincts, this.chosen, area.isWhole);
    this.#end(area);
    this.canvas?.reveal(area.precincts);
    return true;
  }

  // The limits of a town or community can cut through precincts, which move only whole.
  #isRough({ kind }) { return kind === "towns" || kind === "communities"; }

  #describe(area) {
    const { precincts, residents } = area;
    const parts = precincts.flatMap((v) => this.draft.partsOf(v)), { labels } = this.base;
    const districts = [...new Set(parts.map((part) => part[1]))].sort((a, b) => a - b).map((d) => labels[d]);
    const where = districts.length > 4 ? count(districts.length, "district") : `district ${districts.join(", ")}`;
    const held = people(parts.reduce((sum, part) => sum + part[2], 0));
    if (!this.#isRough(area)) return `${held}, in ${where}`;
    if (residents && people(residents) === held) return `${held}, in ${where}`;
    const own = residents ? `${people(residents)}. ` : area.kind === "communities" ? "Your community. " : "";
    return `${own}Moves as ${count(precincts.length, "whole precinct")} with ${held}, in ${where}`;
  }

  #hover(v) {
    if (!this.canvas) return;
    const area = v < 0 ? null : this.#areaOf(v) ?? { name: this.canvas.data.names[v], precincts: [v] };
    this.parts.tip.textContent = area ? `${area.name}: ${this.#describe(area)}` : "";
  }

  undo() {
    if (this.draft.preview) this.decline();
    else if (!this.draft.inHand.size && this.draft.undo()) this.#changed("Undone.");
  }

  redo() { if (!this.draft.preview && !this.draft.inHand.size && this.draft.redo()) this.#changed("Redone."); }

  reset() {
    if (this.parts.reset.getAttribute("aria-disabled") === "true") return;
    this.draft.reset();
    this.#changed("Back to the starting plan. Undo brings your changes back.");
  }

  evenOut() {
    if (this.evenOutId) return;
    this.evenOutId = randomId();
    this.range = this.parts.range.value === "" ? null : Number(this.parts.range.value);
    this.#changed("Evening out the populations…");
  }

  accept() { this.#answer(true); }

  decline() { this.#answer(false); }

  #answer(isAccepted) {
    if (isAccepted) this.draft.change(this.draft.preview);
    this.draft.preview = null;
    this.answered = this.data.offer.id;
    this.parts.undo.focus({ preventScroll: true });
    this.#changed(isAccepted ? "The fix is part of your plan. Undo takes it back." : "The fix was not made.");
  }

  #key(event) {
    const isTyping = event.target.matches?.("textarea, input:not([type=radio], [type=checkbox])") && event.target.value;
    if (!this.root.isConnected || !this.draft?.base || isTyping) return;
    const key = event.key.toLowerCase();
    if (key === "escape") return this.tools?.cancel();
    if (!(event.ctrlKey || event.metaKey) || event.altKey || !["z", "y"].includes(key)) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) this.redo();
    else this.undo();
  }
}
