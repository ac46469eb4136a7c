// A list box that keeps only its visible rows in the document, so that its length costs nothing.
import { element } from "./dom.mjs";

const ROW_HEIGHT = 40;
const SPARE_ROWS = 6;

export class List {
  /**
   * @param {HTMLElement} box
   * @param {(item: number, event: Event) => void} choose Called when the keyboard moves to an item, or one is clicked.
   */
  constructor(box, choose) {
    this.box = box;
    this.canvas = /** @type {HTMLElement} */ (box.firstElementChild);
    this.choose = choose;
    /** @type {number[]} */
    this.items = [];
    /** @type {(item: number) => import("./dom.mjs").Child[]} */
    this.content = () => [];
    this.position = -1;
    box.addEventListener("scroll", () => this.draw());
    box.addEventListener("keydown", (event) => this.key(event));
    box.addEventListener("click", (event) => {
      const item = this.items[Math.floor((event.clientY - this.canvas.getBoundingClientRect().top) / ROW_HEIGHT)];
      if (item !== undefined) choose(item, event);
    });
    new ResizeObserver(() => this.draw()).observe(box);
  }

  /**
   * @param {number[]} items
   * @param {List["content"]} content
   */
  show(items, content) {
    this.items = items;
    this.content = content;
    this.canvas.style.height = `${items.length * ROW_HEIGHT}px`;
    this.box.scrollTop = 0;
  }

  /** @param {number} item Marks it and scrolls to it, if it is listed. */
  select(item) {
    this.position = this.items.indexOf(item);
    if (this.position >= 0) {
      const top = this.position * ROW_HEIGHT;
      this.box.scrollTop = Math.min(top, Math.max(this.box.scrollTop, top + ROW_HEIGHT - this.box.clientHeight));
    }
    this.draw();
  }

  /** @param {KeyboardEvent} event */
  key(event) {
    const page = Math.floor(this.box.clientHeight / ROW_HEIGHT);
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity }[event.key];
    if (step === undefined || this.items.length === 0) return;
    event.preventDefault();
    this.choose(this.items[Math.max(0, Math.min(this.items.length - 1, this.position + step))], event);
  }

  draw() {
    const first = Math.max(0, Math.floor(this.box.scrollTop / ROW_HEIGHT) - SPARE_ROWS);
    const count = Math.ceil(this.box.clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS;
    const rows = this.items.slice(first, first + count).map((item, offset) => {
      const position = first + offset;
      const row = element("div", { id: `row-${position}`, role: "option" }, this.content(item));
      row.ariaSelected = String(position === this.position);
      row.ariaPosInSet = String(position + 1);
      row.ariaSetSize = String(this.items.length);
      row.style.top = `${position * ROW_HEIGHT}px`;
      row.style.height = `${ROW_HEIGHT}px`;
      return row;
    });
    this.canvas.replaceChildren(...rows);
    this.box.setAttribute("aria-activedescendant", this.position < 0 ? "" : `row-${this.position}`);
  }
}
