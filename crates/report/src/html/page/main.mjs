// The page's state and controls. The chosen package is in the address, so the back button works.
import { details } from "./details.mjs";
import { byId, counted, element, label, tag, visible } from "./dom.mjs";
import { List } from "./list.mjs";
import { Part, isLocal } from "./model.mjs";

/** @type {import("./model.mjs").Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const search = /** @type {HTMLInputElement} */ (byId("search"));
const [workspace, scope] = ["workspace", "scope"].map((id) => /** @type {HTMLSelectElement} */ (byId(id)));
const tabs = [...byId("tabs").querySelectorAll("button")];
const searchable = data.packages.map(({ name, version }) => `${name}@${version}`.toLowerCase());
const list = new List(byId("list"), choose);
let part = new Part(data, undefined, "all");
let tab = "packages";
let chosen = -1;

/** @param {number} pkg */
function choose(pkg) {
  chosen = pkg;
  list.select(pkg);
  const panel = byId("details");
  const hadFocus = panel.contains(document.activeElement);
  panel.replaceChildren(...(part.instances.has(pkg) ? details(part, pkg) : [element("p", {}, "No package matches.")]));
  panel.scrollTop = 0;
  if (hadFocus) panel.focus();
}

/** @param {number} pkg */
function packageRow(pkg) {
  const about = data.packages[pkg];
  const versions = isLocal(about) ? 1 : (part.versions.get(about.name)?.length ?? 1);
  const tags = [about.source === "registry" ? "" : about.source, part.direct.has(pkg) ? "direct" : "", part.scopeOf(pkg)];
  const duplicated = versions > 1 && element("span", { class: "tag duplicate", title: `${versions} versions` }, `×${versions}`);
  return [...label(about), element("span", { class: "tags" }, duplicated, tags.map(tag))];
}

/**
 * @param {number} pkg
 * @param {number} most
 */
function costRow(pkg, most) {
  const { own, total } = part.cost().get(pkg) ?? { own: 0, total: 0 };
  const [ownBar, totalBar] = [own, total].map((count, index) => {
    const bar = element("i", { class: index === 0 ? "own" : "total" });
    bar.style.width = `${(100 * count) / most}%`;
    return bar;
  });
  const bars = element("span", { class: "bars" }, totalBar, ownBar);
  return [...label(data.packages[pkg]), bars, element("span", { class: "count" }, `${own} / ${total}`)];
}

function refresh() {
  const query = search.value.trim().toLowerCase();
  const words = query.split(/\s+/);
  const matches = part.packages.filter((pkg) => words.every((word) => searchable[pkg].includes(word)));
  const versions = (/** @type {number} */ pkg) => (isLocal(data.packages[pkg]) ? 0 : (part.versions.get(data.packages[pkg].name)?.length ?? 0));
  const duplicates = matches.filter((pkg) => versions(pkg) > 1);
  const direct = matches.filter((pkg) => part.direct.has(pkg));
  const packages = matches.filter((pkg) => !isLocal(data.packages[pkg])).length;
  const names = new Set(duplicates.map((pkg) => data.packages[pkg].name)).size;
  tabs.forEach((button, index) => {
    button.ariaSelected = String(button.id === tab);
    button.tabIndex = button.id === tab ? 0 : -1;
    button.children[0].textContent = [packages, names, direct.length][index].toLocaleString("en");
  });
  const locals = matches.length - packages;
  let caption = counted(packages, "package");
  if (locals > 0) caption += ` and ${counted(locals, "workspace or folder", "workspaces or folders")}`;
  if (tab === "cost") {
    const cost = (/** @type {number} */ pkg) => part.cost().get(pkg) ?? { own: 0, total: 0 };
    const most = direct.reduce((most, pkg) => Math.max(most, cost(pkg).total), 1);
    list.show(direct.sort((a, b) => cost(b).own - cost(a).own || cost(b).total - cost(a).total), (pkg) => costRow(pkg, most));
    caption = "Packages that only it needs / all that it brings";
  } else if (tab === "duplicates") {
    list.show(duplicates.sort((a, b) => versions(b) - versions(a)), packageRow);
    caption = `${counted(names, "name")} in ${counted(duplicates.length, "version")}`;
  } else {
    const rank = (/** @type {number} */ pkg) => Number(!searchable[pkg].startsWith(`${query}@`)) + Number(!searchable[pkg].startsWith(query));
    list.show(query ? matches.sort((a, b) => rank(a) - rank(b)) : matches, packageRow);
  }
  byId("caption").textContent = caption;
  choose(!query && list.items.includes(chosen) ? chosen : (list.items[0] ?? -1));
}

function filter() {
  part = new Part(data, workspace.value === "" ? undefined : Number(workspace.value), scope.value);
  refresh();
}

/** @param {HTMLElement} button */
function openTab(button) {
  tab = button.id;
  chosen = -1;
  refresh();
}

function followAddress() {
  if (/^#\d+$/.test(location.hash)) choose(Number(location.hash.slice(1)));
}

byId("details").addEventListener("click", ({ target }) => {
  // Moving through the list leaves no history, so note the place that the link leaves from.
  if (target instanceof Element && target.closest("a")) history.replaceState(null, "", `#${chosen}`);
});
addEventListener("hashchange", followAddress);
search.addEventListener("input", refresh);
search.addEventListener("keydown", (event) => /^(Arrow|Page)(Up|Down)$/.test(event.key) && list.key(event));
workspace.addEventListener("change", filter);
scope.addEventListener("change", filter);
tabs.forEach((button, index) => {
  button.addEventListener("click", () => openTab(button));
  button.addEventListener("keydown", ({ key }) => {
    const next = tabs.at((index + ({ ArrowRight: 1, ArrowLeft: -1 }[key] ?? 0)) % tabs.length) ?? button;
    if (next === button) return;
    openTab(next);
    next.focus();
  });
});
byId("theme").addEventListener("click", () => {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.target === search || event.target === list.box)) {
    byId("details").focus();
  } else if (event.key === "/" && event.target !== search) {
    event.preventDefault();
    search.select();
    search.focus();
  } else if (event.key === "Escape" && event.target !== search) {
    list.box.focus();
  }
});

const nameOf = (/** @type {number} */ node) => data.packages[data.nodes[node][0]].name;
const project = visible(nameOf(data.roots[0]));
byId("project").textContent = project === "." ? "Dependencies" : project;
document.title = project === "." ? "Dependencies" : `${project}: dependencies`;
byId("lockfile").textContent = visible(data.lockfile);
for (const node of data.roots) workspace.append(element("option", { value: String(node) }, nameOf(node)));
workspace.disabled = data.roots.length < 2;
scope.disabled = !data.knowsScopes;
refresh();
followAddress();
