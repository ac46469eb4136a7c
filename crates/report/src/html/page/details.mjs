// Everything about one package.
import { advisoryTag, counted, element, label, tag } from "./dom.mjs";
import { KINDS } from "./model.mjs";
import { neighbours } from "./neighbours.mjs";

/**
 * @typedef {import("./view.mjs").View} View
 * @typedef {import("./model.mjs").Step} Step
 */

const FIRST_PATHS = 4;
const FIRST_CHIPS = 60;
/** A longer path shows its two ends. */
const LONGEST_PATH = 40;

/** @param {View} view */
export function details(view) {
  const { part, state, chosen: pkg } = view;
  if (pkg === undefined || !part.instances.has(pkg)) {
    const absence = pkg === undefined ? `This page has no ${state.package}.` : `${state.package} is not in this workspace and scope.`;
    return [element("p", {}, state.package === "" ? "No package matches." : absence)];
  }
  const about = part.data.packages[pkg];
  const tags = [about.source, part.direct.has(pkg) ? "direct" : "", part.scopeOf(pkg), ...about.tags];
  const heading = element("div", { class: "heading" }, element("h2", {}, label(view, pkg)), advisoryTag(about.advisories[0]), tags.map(tag));
  const cost = part.direct.has(pkg) ? [goesWithIt(view, pkg)] : [];
  const reasons = [neighbours(view, pkg), ...why(view, pkg)];
  return [heading, ...advisories(about), ...(state.tab === "cost" ? [...cost, ...reasons] : [...reasons, ...cost]), facts(view, pkg)];
}

/**
 * @param {View} view
 * @param {number} pkg
 */
function facts(view, pkg) {
  const { part, names } = view;
  const others = part.versionsOf(pkg).filter((other) => other !== pkg);
  const copies = part.instances.get(pkg)?.length ?? 0;
  const brought = part.direct.has(pkg) ? part.costOf(pkg).total : 0;
  /** @type {[string, import("./dom.mjs").Child | HTMLElement[]][]} */
  const known = [
    ["Other versions", others.length > 0 && others.map((other) => chip(view, other))],
    ["Imported as", [...names.aliases[pkg]].join(", ")],
    ["Brings", brought > 0 && `${counted(brought, "package")}, itself included`],
    ["Instances", copies > 1 && `${copies}, in different places or with different peers`],
    ...part.data.packages[pkg].facts,
  ];
  const rows = known.flatMap(([name, value]) => (value ? [element("dt", {}, name), element("dd", {}, value)] : []));
  return element("section", {}, element("h3", {}, "Details"), element("dl", {}, rows));
}

/** @param {import("./model.mjs").Package} about */
function advisories(about) {
  const items = about.advisories.map((advisory) => {
    const { id, url, summary, fix, uncertain, excepted } = advisory;
    const name = url === null ? element("strong", {}, id) : element("a", { href: url, rel: "noreferrer" }, id);
    const notes = [uncertain && "Its range cannot be evaluated.", fix ? `Fixed in ${fix}.` : "No fix is known.", excepted !== null && `Excepted: ${excepted}`];
    return element("li", {}, advisoryTag(advisory), " ", name, " ", summary, element("p", {}, notes.filter(Boolean).join(" ")));
  });
  return items.length > 0 ? [element("section", { class: "advisories" }, element("h3", {}, `Advisories (${items.length})`), element("ul", {}, items))] : [];
}

/**
 * @param {View} view
 * @param {number} pkg
 */
function goesWithIt(view, pkg) {
  const { own } = view.part.costOf(pkg);
  const chips = (/** @type {number[]} */ packages) => element("div", { class: "chips" }, packages.map((other) => chip(view, other)));
  const rest = own.slice(FIRST_CHIPS);
  const first = own.length > 0 ? chips(own.slice(0, FIRST_CHIPS)) : "Other dependencies need it, and all that it brings.";
  const more = rest.length > 0 && folded(counted(rest.length, "more package"), () => chips(rest));
  return element("section", { class: "own" }, element("h3", {}, `Packages that would go with it (${own.length})`), first, more);
}

/**
 * @param {string} summary
 * @param {() => HTMLElement} content Made when it is first opened.
 */
function folded(summary, content) {
  const fold = element("details", {}, element("summary", {}, summary));
  fold.addEventListener("toggle", () => fold.append(content()), { once: true });
  return fold;
}

/**
 * @param {View} view
 * @param {number} pkg
 */
function chip(view, pkg) {
  return element("a", { href: view.linkTo(pkg), class: `chip ${view.data.packages[pkg].source}` }, label(view, pkg));
}

/**
 * @param {View} view
 * @param {number} pkg
 */
function why(view, pkg) {
  const { part } = view;
  const paths = part.why(pkg);
  if (paths.length === 0 && part.data.packages[pkg].source === "workspace") return [];
  const steps = (/** @type {Step[]} */ path) =>
    path.flatMap((step) => {
      const kind = KINDS[step.link?.[1] ?? 0];
      const arrow = step.link && element("span", { class: `arrow ${kind}` }, kind === "production" ? "→" : `${kind} →`);
      return [arrow, chip(view, step.pkg)];
    });
  const line = (/** @type {Step[]} */ path) => {
    if (path.length <= LONGEST_PATH) return element("li", {}, steps(path));
    const gap = `… ${path.length - LONGEST_PATH} more …`;
    return element("li", {}, steps(path.slice(0, LONGEST_PATH / 2)), gap, steps(path.slice(-LONGEST_PATH / 2)));
  };
  const rest = paths.slice(FIRST_PATHS);
  const more = rest.length > 0 && folded(counted(rest.length, "more workspace"), () => element("ul", {}, rest.map(line)));
  const first = paths.length > 0 ? element("ul", {}, paths.slice(0, FIRST_PATHS).map(line)) : "No workspace leads to it.";
  return [element("section", { class: "why" }, element("h3", {}, "Why it is here"), first, more)];
}
