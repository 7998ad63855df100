// Keeps the editor on the screen. Between two runs Streamlit can take its box away for a moment, and a click or a key
// would then be lost. The editor waits in the box's column until it is given a new box.
const LONGEST_WAIT_MS = 3000;

export class Anchor {
  constructor(root) {
    this.root = root;
    this.observer = new MutationObserver(() => this.#hold());
    root.addEventListener("focusin", ({ target }) => { this.focused = target; });
    // Removal takes the focus away too, and must not count as the user leaving.
    root.addEventListener("focusout", ({ relatedTarget }) => { if (relatedTarget) this.focused = null; });
  }

  placeIn(box) {
    if (this.root.parentNode === box) return;
    clearTimeout(this.timer);
    this.#moveTo(box);
    this.column = box.closest('[data-testid="stVerticalBlock"]');
    this.observer.disconnect();
    this.observer.observe(this.column, { childList: true });
  }

  #hold() {
    if (this.root.isConnected || !this.column.closest(".st-key-workspace")) return;
    this.#moveTo(this.column);
    this.timer = setTimeout(() => {
      this.observer.disconnect();
      this.root.remove();
    }, LONGEST_WAIT_MS);
  }

  #moveTo(parent) {
    const { focused } = this;
    parent.prepend(this.root); // In the column, it stays above the checklist.
    if (document.activeElement === document.body) focused?.focus({ preventScroll: true });
  }
}
