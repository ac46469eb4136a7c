// A package drawn between its dependents and its dependencies.
import { element, label, visible } from "./dom.mjs";
import { KINDS } from "./model.mjs";

/** @typedef {import("./model.mjs").Step} Step */

const BOX_PITCH = 46;
const FIRST_BOXES = 10;
const MORE_BOXES = 200;
const SVG = "http://www.w3.org/2000/svg";

/**
 * @param {import("./view.mjs").View} view
 * @param {number} pkg
 */
export function neighbours(view, pkg) {
  const { part } = view;
  const sides = [part.dependents(pkg), part.dependencies(pkg)];
  const figure = element("div", { class: "neighbours" });
  const shown = sides.map((steps) => (steps.length <= FIRST_BOXES + 1 ? steps.length : FIRST_BOXES));

  /** @param {Step} step */
  function box({ pkg, link }) {
    const [, kind, , range, alias] = link ?? [0, 0, 0, "", ""];
    const { name, version, source } = part.data.packages[pkg];
    const title = visible(`${name} ${version}: ${KINDS[kind]} dependency${alias && ` as ${alias}`} ${range}`);
    const asked = element("span", { class: "range" }, alias && `as ${alias} `, range);
    return element("a", { href: view.linkTo(pkg), class: `box ${source}`, title, "data-kind": KINDS[kind] }, label(view, pkg), asked);
  }

  /** @param {number} side */
  function column(side) {
    const hidden = sides[side].length - shown[side];
    const more = hidden > 0 && element("button", { type: "button", class: "box more" }, `${hidden} more`);
    if (more) {
      more.addEventListener("click", () => {
        const firstNew = shown[side];
        shown[side] = Math.min(sides[side].length, firstNew + MORE_BOXES);
        draw();
        /** @type {HTMLElement} */ (figure.querySelectorAll(".column")[side].children[firstNew]).focus();
      });
    }
    const name = side === 0 ? "dependents" : "dependencies";
    const none = sides[side].length === 0 && element("span", { class: "box none" }, `No ${name}`);
    const boxes = sides[side].slice(0, shown[side]).map(box);
    return element("div", { class: "column", role: "group", "aria-label": name }, boxes, more, none);
  }

  function draw() {
    const columns = [column(0), column(1)];
    // In a long figure the centre stays near the top, where it can be seen.
    const middle = (Math.min(FIRST_BOXES + 1, Math.max(...columns.map((made) => made.childElementCount))) * BOX_PITCH) / 2;
    const [left, right] = columns.map((made, side) => {
      const top = Math.max(0, middle - (made.childElementCount * BOX_PITCH) / 2);
      made.style.setProperty("--top", `${top}px`);
      return wires(sides[side].slice(0, shown[side]), top, middle, side === 1);
    });
    const centre = element("div", { class: "box centre" }, label(view, pkg));
    centre.style.setProperty("--top", `${middle - BOX_PITCH / 2 + 2}px`);
    figure.replaceChildren(columns[0], left, centre, right, columns[1]);
  }

  draw();
  const heads = element("div", { class: "heads" }, ["Dependents", "Dependencies"].map((text, side) => element("h3", {}, `${text} (${sides[side].length})`)));
  const legend = element("p", { class: "legend" }, KINDS.map((kind) => element("span", { class: kind }, kind)));
  return element("section", { class: "figure" }, heads, figure, legend);
}

/**
 * The curves between a column and the centre.
 * @param {Step[]} steps
 * @param {number} top
 * @param {number} middle
 * @param {boolean} outward
 */
function wires(steps, top, middle, outward) {
  const svg = document.createElementNS(SVG, "svg");
  const height = Math.max(2 * middle, top + steps.length * BOX_PITCH);
  svg.setAttribute("viewBox", `0 0 100 ${height}`);
  svg.setAttribute("preserveAspectRatio", "none");
  svg.setAttribute("height", String(height));
  svg.ariaHidden = "true";
  steps.forEach(({ link }, index) => {
    const y = top + (index + 0.5) * BOX_PITCH;
    const [start, end] = outward ? [middle, y] : [y, middle];
    const path = svg.appendChild(document.createElementNS(SVG, "path"));
    path.setAttribute("d", `M0 ${start}C55 ${start} 45 ${end} 100 ${end}`);
    path.setAttribute("class", KINDS[link?.[1] ?? 0]);
  });
  return svg;
}
