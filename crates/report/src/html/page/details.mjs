// Everything about one package.
import { counted, element, label, tag } from "./dom.mjs";
import { KINDS } from "./model.mjs";
import { neighbours } from "./neighbours.mjs";

/**
 * @typedef {import("./model.mjs").Part} Part
 * @typedef {import("./model.mjs").Step} Step
 */

const FIRST_PATHS = 4;
/** A longer path shows its two ends. */
const LONGEST_PATH = 40;

/**
 * @param {Part} part
 * @param {number} pkg
 */
export function details(part, pkg) {
  const about = part.data.packages[pkg];
  const tags = [about.source, part.direct.has(pkg) ? "direct" : "", part.scopeOf(pkg), ...about.tags];
  const others = (part.versions.get(about.name) ?? []).filter((other) => other !== pkg);
  const copies = part.instances.get(pkg)?.length ?? 0;
  const brought = part.direct.has(pkg) ? part.brought(pkg) : 0;
  /** @type {[string, import("./dom.mjs").Child | HTMLElement[]][]} */
  const facts = [
    ["Other versions", others.length > 0 && others.map((other) => chip(part, { pkg: other }))],
    ["Brings", brought > 0 && `${counted(brought, "package")}, itself included`],
    ["Instances", copies > 1 && `${copies}, in different places or with different peers`],
    ...about.facts,
  ];
  const rows = facts.flatMap(([name, value]) => (value ? [element("dt", {}, name), element("dd", {}, value)] : []));
  return [
    element("div", { class: "heading" }, element("h2", {}, label(about)), tags.map(tag)),
    neighbours(part, pkg),
    ...why(part, pkg),
    element("section", {}, element("h3", {}, "Details"), element("dl", {}, rows)),
  ];
}

/**
 * @param {Part} part
 * @param {Step} step
 */
function chip(part, { pkg }) {
  const about = part.data.packages[pkg];
  return element("a", { href: `#${pkg}`, class: `chip ${about.source}` }, label(about));
}

/**
 * @param {Part} part
 * @param {number} pkg
 */
function why(part, pkg) {
  const paths = part.why(pkg);
  if (paths.length === 0 && part.data.packages[pkg].source === "workspace") return [];
  const steps = (/** @type {Step[]} */ path) =>
    path.flatMap((step) => {
      const kind = KINDS[step.link?.[1] ?? 0];
      const arrow = step.link && element("span", { class: `arrow ${kind}` }, kind === "production" ? "→" : `${kind} →`);
      return [arrow, chip(part, step)];
    });
  const line = (/** @type {Step[]} */ path) => {
    if (path.length <= LONGEST_PATH) return element("li", {}, steps(path));
    const gap = `… ${path.length - LONGEST_PATH} more …`;
    return element("li", {}, steps(path.slice(0, LONGEST_PATH / 2)), gap, steps(path.slice(-LONGEST_PATH / 2)));
  };
  const rest = paths.slice(FIRST_PATHS);
  const more = rest.length > 0 && element("details", {}, element("summary", {}, counted(rest.length, "more workspace")));
  if (more) more.addEventListener("toggle", () => more.append(element("ul", {}, rest.map(line))), { once: true });
  const first = paths.length > 0 ? element("ul", {}, paths.slice(0, FIRST_PATHS).map(line)) : "No workspace leads to it.";
  return [element("section", { class: "why" }, element("h3", {}, "Why it is here"), first, more)];
}
