// The page's controls. Each makes a new state, which goes into the address and is then drawn.
import { details } from "./details.mjs";
import { byId, element, visible } from "./dom.mjs";
import { List } from "./list.mjs";
import { Names } from "./names.mjs";
import { caption, emptiness, rowsOf } from "./rows.mjs";
import { fromAddress, toAddress } from "./state.mjs";
import { offerThemes } from "./theme.mjs";
import { View } from "./view.mjs";

/** @typedef {import("./state.mjs").State} State */

/** @type {import("./model.mjs").Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const names = new Names(data);
const search = /** @type {HTMLInputElement} */ (byId("search"));
const [workspace, scope] = ["workspace", "scope"].map((id) => /** @type {HTMLSelectElement} */ (byId(id)));
const panel = byId("details");
const list = new List(byId("list"), pick);
describePage();
const tabs = [...byId("tabs").querySelectorAll("button")];
let view = new View(data, names, addressedState());
/** The kind of the last change, if more of its kind are one step for Back: typing, or moving through the list. */
let gesture = "";

/** Fills in what does not depend on the state. The menus offer only what the file holds. */
function describePage() {
  const roots = data.roots.map((node) => data.nodes[node][0]);
  const project = visible(data.packages[roots[0]].name);
  byId("project").textContent = project === "." ? "Dependencies" : project;
  document.title = project === "." ? "Dependencies" : `${project}: dependencies`;
  byId("lockfile").textContent = visible(data.lockfile);
  if (!data.hasAllWorkspaces) workspace.options[0].text = roots.length === 1 ? visible(names.titles[roots[0]]) : `All ${roots.length} selected`;
  if (roots.length > 1) for (const pkg of roots) workspace.append(element("option", { value: data.packages[pkg].location }, names.titles[pkg]));
  const isProduction = data.omitted.includes("development");
  if (isProduction || !data.knowsScopes) scope.replaceChildren(element("option", { value: "all" }, isProduction ? "Production" : "All"));
  const omitted = data.omitted.filter((kind) => kind !== "development");
  if (omitted.length > 0) for (const option of scope.options) option.text += `, without ${omitted.join(" and ")}`;
  for (const menu of [workspace, scope]) menu.disabled = menu.length < 2;
  if (data.audit === null) byId("affected").remove();
}

function addressedState() {
  const values = (/** @type {HTMLSelectElement} */ menu) => Array.from(menu.options, ({ value }) => value);
  return fromAddress(location.hash, { tab: tabs.map(({ id }) => id), workspace: values(workspace), scope: values(scope) });
}

function draw() {
  const { state, items, counts, chosen } = view;
  if (search.value !== state.search) search.value = state.search;
  workspace.value = state.workspace;
  scope.value = state.scope;
  for (const button of tabs) {
    button.ariaSelected = String(button.id === state.tab);
    button.tabIndex = button.id === state.tab ? 0 : -1;
    button.children[0].textContent = counts[button.id].toLocaleString("en");
  }
  byId("caption").textContent = visible(items.length > 0 ? caption(view) : emptiness(view));
  if (list.items !== items) list.show(items, rowsOf(view));
  list.select(chosen ?? -1);
  const hadFocus = panel.contains(document.activeElement);
  panel.replaceChildren(...details(view));
  panel.scrollTop = 0;
  if (hadFocus) panel.focus({ preventScroll: true });
}

/**
 * Shows a changed state. The chosen package stays while the new list has it, unless the change names another.
 * @param {Partial<State>} change
 * @param {string} kind
 */
function go(change, kind = "") {
  const next = new View(data, names, { ...view.state, ...change }, view);
  const filters = "workspace" in change || "scope" in change;
  const stays = change.package === undefined && view.chosen !== undefined && (filters ? next.part.packages : next.items).includes(view.chosen);
  const chosen = stays ? view.chosen : next.items.at(0);
  next.state.package = change.package || (chosen === undefined ? "" : names.ids[chosen]);
  view = next;
  draw();
  // Browsers limit how often an address may change, so a key that is held changes it when it is let go.
  if (kind === "held") addEventListener("keyup", recordMove, { once: true });
  else record(kind);
}

const recordMove = () => record("moving");

/** @param {string} kind */
function record(kind) {
  const address = toAddress(view.state);
  if (address === location.hash) return;
  if (kind !== "" && kind === gesture) history.replaceState(null, "", address);
  else history.pushState(null, "", address);
  gesture = kind;
}

/**
 * @param {number} pkg
 * @param {Event} event
 */
function pick(pkg, event) {
  const kind = event instanceof KeyboardEvent ? (event.repeat ? "held" : "moving") : "";
  go({ package: names.ids[pkg] }, kind);
  if (kind === "") reveal();
}

/** On a narrow screen the details are below the list, where a change would go unseen. */
function reveal() {
  if (document.documentElement.scrollHeight > innerHeight) panel.scrollIntoView();
}

function followAddress() {
  view = new View(data, names, addressedState(), view);
  gesture = "";
  draw();
  if (view.state.package !== "") reveal();
}

history.scrollRestoration = "manual";
addEventListener("hashchange", followAddress);
addEventListener("pageshow", ({ persisted }) => persisted && followAddress());
search.addEventListener("input", () => go(search.value.trim() === "" ? { search: search.value } : { search: search.value, package: "" }, "typing"));
search.addEventListener("keydown", (event) => /^(Arrow|Page)(Up|Down)$/.test(event.key) && list.key(event));
workspace.addEventListener("change", () => go({ workspace: workspace.value }));
scope.addEventListener("change", () => go({ scope: scope.value }));
tabs.forEach((button, index) => {
  button.addEventListener("click", () => go({ tab: button.id, package: "" }));
  button.addEventListener("keydown", ({ key }) => {
    const next = tabs.at((index + ({ ArrowRight: 1, ArrowLeft: -1 }[key] ?? 0)) % tabs.length) ?? button;
    if (next === button) return;
    next.click();
    next.focus();
  });
});
addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.target === search || event.target === list.box)) {
    panel.focus();
  } else if (event.key === "/" && event.target !== search) {
    event.preventDefault();
    search.select();
    search.focus();
  } else if (event.key === "Escape") {
    // A search field would otherwise clear itself.
    event.preventDefault();
    list.box.focus();
  }
});
offerThemes(byId("theme"));
followAddress();
