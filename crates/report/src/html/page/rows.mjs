// The rows of each tab, and the words above them.
import { advisoryTag, counted, element, label, tag } from "./dom.mjs";

/** @typedef {import("./view.mjs").View} View */

/**
 * @param {View} view
 * @returns {(pkg: number) => import("./dom.mjs").Child[]}
 */
export function rowsOf(view) {
  if (view.state.tab !== "cost") return (pkg) => packageRow(view, pkg);
  const most = view.items.reduce((most, pkg) => Math.max(most, view.part.costOf(pkg).total), 1);
  return (pkg) => costRow(view, pkg, most);
}

/**
 * @param {View} view
 * @param {number} pkg
 */
function packageRow(view, pkg) {
  const { part, data, names, state } = view;
  const about = data.packages[pkg];
  const versions = part.versionsOf(pkg).length;
  const words = state.search.toLowerCase().match(/[^\s@]+/g) ?? [];
  const alias = [...names.aliases[pkg]].find((alias) => words.some((word) => alias.toLowerCase().includes(word)));
  const tags = [alias ? `as ${alias}` : "", about.source === "registry" ? "" : about.source, part.direct.has(pkg) ? "direct" : "", part.scopeOf(pkg)];
  const duplicated = versions > 1 && element("span", { class: "tag duplicate", title: `${versions} versions` }, `×${versions}`);
  return [...label(view, pkg), element("span", { class: "tags" }, advisoryTag(about.advisories[0]), duplicated, tags.map(tag))];
}

/**
 * @param {View} view
 * @param {number} pkg
 * @param {number} most
 */
function costRow(view, pkg, most) {
  const { own, total } = view.part.costOf(pkg);
  const [ownBar, totalBar] = [own.length, total].map((count, index) => {
    const bar = element("i", { class: index === 0 ? "own" : "total" });
    bar.style.width = `${(100 * count) / most}%`;
    return bar;
  });
  const bars = element("span", { class: "bars" }, totalBar, ownBar);
  return [...label(view, pkg), bars, element("span", { class: "count" }, `${own.length} / ${total}`)];
}

/** @param {View} view */
export function caption({ state, items, counts, data }) {
  switch (state.tab) {
    case "cost":
      return "Packages that only it needs / all that it brings";
    case "duplicates":
      return `${counted(counts.duplicates, "name")} in ${counted(items.length, "version")}`;
    case "affected":
      return `${counted(items.length, "package")} with advisories. ${data.audit}`;
    default: {
      const locals = items.length - counts.packages;
      return counted(counts.packages, "package") + (locals > 0 ? ` and ${counted(locals, "workspace or folder", "workspaces or folders")}` : "");
    }
  }
}

/** @param {View} view Says why its list is empty. */
export function emptiness({ state, tabs, names, data }) {
  const isFiltered = state.workspace !== "" || state.scope !== "all";
  const isSearch = state.search.trim() !== "";
  if (tabs.packages.length > 0) {
    const lacking = { duplicates: "is locked in more than one version", cost: "is a direct dependency", affected: "has an advisory" }[state.tab];
    return `No package ${isSearch ? "that matches the search " : ""}${lacking}${isFiltered ? " in this workspace and scope" : ""}.`;
  }
  if (!isSearch) return "Nothing here is needed for development only.";
  const hidden = names.matching([...data.packages.keys()], state.search).length;
  if (hidden === 0) return `No name, alias or version matches “${state.search.trim()}”.`;
  return `The search matches ${counted(hidden, "package")}, but not in this workspace and scope.`;
}
