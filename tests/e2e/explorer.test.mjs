// The explorer page in headless Chromium. SCREENSHOTS=FOLDER keeps pictures of it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, before, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const binary = process.env.LOCKWRIGHT ?? fileURLToPath(new URL("../../target/debug/lockwright", import.meta.url));
const scratch = fs.mkdtempSync(join(tmpdir(), "explorer-"));
let browser;
before(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
});
after(async () => {
  await browser?.close();
  fs.rmSync(scratch, { recursive: true });
});

const entry = (version, dependencies = {}, rest = {}) => ({ version, dependencies, ...rest });
const shop = {
  "": { name: "shop", workspaces: ["apps/*"], devDependencies: { wax: "^3" } },
  "apps/web": { name: "web", dependencies: { tinsel: "^1", api: "*" } },
  "apps/api": { name: "api", dependencies: { glue: "^2" }, devDependencies: { paste: "^1" } },
  "node_modules/web": { link: true, resolved: "apps/web" },
  "node_modules/api": { link: true, resolved: "apps/api" },
  "node_modules/tinsel": entry("1.0.0", { glue: "^2", foil: "^1" }, { license: "MIT" }),
  "node_modules/foil": entry("1.0.0", { tinsel: "^1" }),
  "node_modules/glue": entry("2.0.0"),
  "node_modules/paste": entry("1.0.0"),
  "node_modules/wax": entry("3.0.0", { glue: "^1" }),
  "node_modules/wax/node_modules/glue": entry("1.0.0"),
};

/** Writes the page of an npm lockfile into `folder`. */
function writePage(folder, packages, args = []) {
  fs.writeFileSync(join(folder, "package-lock.json"), JSON.stringify({ lockfileVersion: 3, packages }));
  const env = { ...process.env, LOCKWRIGHT_CACHE_DIR: join(scratch, "cache") };
  execFileSync(binary, ["graph", "--format", "html", "-o", "page.html", ...args], { cwd: folder, env });
}

/** Opens the page of an npm lockfile. The test fails on any error, dialog or request. */
async function open(t, packages, { args, files = {}, ...options } = {}) {
  const folder = fs.mkdtempSync(join(scratch, "page-"));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(join(folder, name), text);
  writePage(folder, packages, args);
  const url = pathToFileURL(join(folder, "page.html")).href;
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 }, offline: true, ...options });
  const incidents = [];
  page.on("pageerror", (error) => incidents.push(error.message));
  page.on("console", (message) => incidents.push(message.text()));
  page.on("dialog", (dialog) => incidents.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url().split("#")[0] === url || incidents.push(request.url()));
  t.after(async () => {
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${t.name}.png`) });
    await page.close();
    assert.deepEqual(incidents, []);
  });
  await page.goto(url);
  return page;
}

const texts = (page, selector) => page.locator(selector).allTextContents();
const listed = (page) => texts(page, "#list .name");
const heading = (page, text) => page.locator("h2").getByText(text, { exact: true }).waitFor();
const fileOf = (page) => fileURLToPath(page.url());
const address = (page) => new URL(page.url()).hash;
const shown = async (page) => ({
  controls: await Promise.all(["#search", "#workspace", "#scope"].map((id) => page.inputValue(id))),
  tab: await page.getAttribute("#tabs [aria-selected=true]", "id"),
  list: await listed(page),
  chosen: await page.textContent("h2"),
});

/** Loads an address afresh, as a new tab does. */
async function reopen(page, url = page.url()) {
  await page.goto("about:blank");
  await page.goto(url);
}

test("search and filters", async (t) => {
  const page = await open(t, shop);
  assert.equal(await page.textContent("#packages span"), "6");
  await page.selectOption("#scope", "development");
  assert.deepEqual(await listed(page), ["glue", "paste", "wax"]);
  await page.selectOption("#scope", "all");
  await page.selectOption("#workspace", { label: "web" });
  assert.deepEqual(await listed(page), ["web", "api", "foil", "glue", "tinsel"]);
  await page.fill("#search", "TIN");
  assert.deepEqual(await listed(page), ["tinsel"]);
  await page.fill("#search", "nothing");
  assert.equal(await page.textContent("#details"), "No package matches.");
});

test("a package's neighbours, reasons and facts", async (t) => {
  const page = await open(t, shop);
  await page.locator("#list").getByText("tinsel").click();
  assert.deepEqual(await texts(page, "[aria-label=dependents] .name"), ["web", "foil"]);
  assert.deepEqual(await texts(page, "[aria-label=dependencies] .name"), ["foil", "glue"]);
  assert.equal(await page.locator(".neighbours path").count(), 4);
  assert.ok((await texts(page, "dd")).includes("MIT"));
  await page.locator("[aria-label=dependencies]").getByText("foil").click();
  await heading(page, "foil");
  assert.deepEqual(await texts(page, ".why .name"), ["web", "tinsel", "foil"]);
  await page.goBack();
  await heading(page, "tinsel");
});

test("duplicates and cost", async (t) => {
  const page = await open(t, shop);
  await page.click("#duplicates");
  assert.deepEqual(await texts(page, "#list .version"), ["1.0.0", "2.0.0"]);
  await page.click("#cost");
  assert.deepEqual(await listed(page), ["tinsel", "wax", "paste", "glue"]);
  assert.deepEqual(await texts(page, "#list .count"), ["2 / 3", "2 / 2", "1 / 1", "0 / 1"]);
});

test("the keyboard alone", async (t) => {
  const page = await open(t, shop);
  await page.keyboard.type("/glue");
  await page.keyboard.press("ArrowDown");
  assert.equal(await page.textContent("h2"), "glue 2.0.0");
  for (const key of ["Enter", "Tab", "Enter"]) await page.keyboard.press(key);
  await heading(page, "api");
  for (const key of ["Escape", "Home"]) await page.keyboard.press(key);
  assert.equal(await page.textContent("h2"), "glue 1.0.0");
  for (const key of ["Shift+Tab", "ArrowLeft"]) await page.keyboard.press(key);
  assert.equal(await page.getAttribute("#cost", "aria-selected"), "true");
});

test("light and dark", async (t) => {
  const page = await open(t, shop, { colorScheme: "dark" });
  const red = () => page.evaluate(() => Number(getComputedStyle(document.body).backgroundColor.match(/\d+/)));
  assert.ok((await red()) < 50);
  await page.click("#theme");
  assert.ok((await red()) > 200);
  await page.reload();
  assert.ok((await red()) > 200);
});

test("hostile names stay text", async (t) => {
  const names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(1)>", "<!--<script>", "__proto__", '"><b>'];
  const packages = { "": { name: "</title><b>", dependencies: {} } };
  names.concat("a\u202E\u009Bb").forEach((name, index) => {
    packages[""].dependencies[`p${index}`] = name;
    const resolved = "https://me:hunter2@files.example/a.tgz";
    packages[`node_modules/p${index}`] = entry("1.0.0", {}, { name, license: name, deprecated: name, resolved });
  });
  const page = await open(t, packages);
  assert.deepEqual((await listed(page)).sort(), [...names, "a\\u{202e}\\u{9b}b", "</title><b>"].sort());
  for (const name of names) {
    await page.fill("#search", name);
    await heading(page, name);
  }
  assert.equal(await page.locator("img, b").count(), 0);
  assert.equal(await page.locator("script").count(), 2);
  assert.doesNotMatch(fs.readFileSync(fileOf(page), "utf8"), /hunter2|[\u0080-\u009F\u202A-\u202E]/);
  await reopen(page);
  await heading(page, names.at(-1));
});

test("the document stays small with a chain of 10,000 packages", async (t) => {
  const packages = { "": { dependencies: { p0: "1" } }, "node_modules/hub": entry("1.0.0") };
  for (let index = 0; index < 10_000; index++) {
    packages[`node_modules/p${index}`] = entry("1.0.0", { hub: "1", [`p${(index + 1) % 10_000}`]: "1" });
  }
  const page = await open(t, packages);
  const isSmall = async () => assert.ok((await page.locator("*").count()) < 1000);
  await page.locator("#list").press("End");
  await heading(page, "p9999");
  await isSmall();
  await page.fill("#search", "hub");
  await page.getByText("9990 more").waitFor();
  await isSmall();
  await page.fill("#search", "");
  await page.click("#cost");
  assert.deepEqual(await texts(page, "#list .count"), ["10001 / 10001"]);
});

test("the address holds the view, also once the page is written again", async (t) => {
  const page = await open(t, shop);
  await page.selectOption("#workspace", { label: "web" });
  await page.selectOption("#scope", "production");
  await page.locator("#search").pressSequentially("l@");
  await page.locator("#list").getByText("tinsel").click();
  assert.equal(address(page), "#search=l@&workspace=apps/web&scope=production&package=tinsel@1.0.0");
  const view = { controls: ["l@", "apps/web", "production"], tab: "packages", list: ["foil", "tinsel"], chosen: "tinsel 1.0.0" };
  assert.deepEqual(await shown(page), view);
  const grown = { "apps/aaa": { name: "aaa", dependencies: { awl: "1" } }, "node_modules/awl": entry("1.0.0"), ...shop };
  writePage(dirname(fileOf(page)), grown);
  await reopen(page);
  assert.deepEqual(await shown(page), view);
  await reopen(page, page.url().replace(/#.*/, "#tab=odd&workspace=gone&package=tinsel@9.0.0"));
  assert.equal(await page.textContent("#details"), "This page has no tinsel@9.0.0.");
  assert.equal(await page.inputValue("#workspace"), "");
});

test("Back undoes one step, and the controls always show what is applied", async (t) => {
  const page = await open(t, shop);
  const steps = [
    () => page.selectOption("#workspace", { label: "web" }),
    () => page.click("#cost"),
    () => page.locator("#search").pressSequentially("glue"),
    () => page.locator(".why").getByText("api").first().click().then(() => heading(page, "api")),
  ];
  const views = [];
  for (const step of steps) {
    views.push(await shown(page));
    await step();
  }
  const last = await shown(page);
  await page.goto("about:blank");
  await page.goBack();
  assert.deepEqual(await shown(page), last);
  for (const view of views.reverse()) {
    await page.goBack();
    await page.evaluate(() => new Promise(requestAnimationFrame));
    assert.deepEqual(await shown(page), view);
  }
});

test("cost lists what would go, and its row and details agree", async (t) => {
  // `wax` leads to a workspace, whose dependencies it does not bring.
  const page = await open(t, { ...shop, "node_modules/wax": entry("3.0.0", { glue: "^1", web: "*" }) });
  await page.click("#cost");
  await page.locator("#list").getByText("wax").click();
  assert.equal(await page.textContent("#list [aria-selected=true] .count"), "2 / 2");
  assert.ok((await texts(page, "dd")).includes("2 packages, itself included"));
  assert.deepEqual(await texts(page, ".own .chip"), ["glue 1.0.0", "wax 3.0.0"]);
});

const long = (end) => `@a-rather-long-scope/a-plugin-for-one-of-many-ledgers-${end}`;
const ledgers = {
  "": { name: "app", dependencies: { [long("one")]: "^1", [long("two")]: "^1" } },
  [`node_modules/${long("one")}`]: entry("1.0.0", { glue: ">=2.0.0 <3.0.0" }),
  [`node_modules/${long("two")}`]: entry("1.0.0"),
  "node_modules/glue": entry("2.0.0"),
};

/** The texts of the elements that are hidden, cut, or outside the window's width. */
const clipped = (page, selector) =>
  page.locator(selector).evaluateAll((elements) => {
    const isClipped = (element) => {
      const range = document.createRange();
      range.selectNodeContents(element);
      const [text, box] = [range, element].map((it) => it.getBoundingClientRect());
      return text.width === 0 || text.right > Math.min(box.right, innerWidth) + 1 || text.top < box.top - 3 || text.bottom > box.bottom + 3;
    };
    return elements.length === 0 ? ["nothing"] : elements.filter(isClipped).map(({ textContent }) => textContent);
  });

test("long names are shown whole", async (t) => {
  const page = await open(t, ledgers);
  assert.deepEqual(await clipped(page, "#list .name, .column .name"), []);
});

test("a phone shows versions and ranges, and scrolls to what changed", async (t) => {
  const page = await open(t, ledgers, { viewport: { width: 375, height: 667 } });
  const top = async () => Math.abs(Math.round((await page.locator("#details").boundingBox()).y));
  await page.locator("#list").getByText("glue").click();
  assert.equal(await top(), 0);
  assert.deepEqual(await texts(page, "[aria-label=dependents] a > *"), [long("one"), "1.0.0", ">=2.0.0 <3.0.0"]);
  assert.deepEqual(await clipped(page, "[aria-label=dependents] a > *, #list .name"), []);
  await page.locator("#details dl").scrollIntoViewIfNeeded();
  await page.locator(".why").getByText(long("one")).click();
  await heading(page, long("one"));
  assert.equal(await top(), 0);
});

test("the menus say what the command line has left out", async (t) => {
  const page = await open(t, shop, { args: ["--prod", "--omit", "optional", "-w", "web"] });
  assert.deepEqual(await texts(page, "option"), ["web", "Production, without optional"]);
});

test("aliases are searched, and workspaces of one name differ", async (t) => {
  const page = await open(t, {
    "": { name: "app", workspaces: ["a", "b"] },
    a: { name: "twin", dependencies: { paste: "npm:glue@2" } },
    b: { name: "twin" },
    "node_modules/paste": entry("2.0.0", {}, { name: "glue" }),
  });
  assert.deepEqual(await listed(page), ["app", "twin (a)", "twin (b)", "glue"]);
  assert.deepEqual(await texts(page, "#workspace option"), ["All", "app", "twin (a)", "twin (b)"]);
  await page.fill("#search", "paste");
  assert.deepEqual(await texts(page, "#list [role=option]"), ["glue 2.0.0as pastedirect"]);
});

test("a filter keeps the selection, and Escape keeps the search", async (t) => {
  const page = await open(t, shop);
  await page.keyboard.type("/l@");
  for (const key of ["ArrowDown", "Escape"]) await page.keyboard.press(key);
  assert.equal(await page.evaluate(() => document.activeElement.id), "list");
  await page.selectOption("#scope", "production");
  const view = { controls: ["l@", "", "production"], tab: "packages", list: ["foil", "tinsel"], chosen: "tinsel 1.0.0" };
  assert.deepEqual(await shown(page), view);
});

test("an empty list says why", async (t) => {
  const page = await open(t, shop);
  for (const [hash, reason] of [
    ["search=nothing", "No name, alias or version matches “nothing”."],
    ["search=wax&scope=production", "The search matches 1 package, but not in this workspace and scope."],
    ["search=foil&tab=cost", "No package that matches the search is a direct dependency."],
    ["tab=duplicates&scope=production", "No package is locked in more than one version in this workspace and scope."],
    ["workspace=apps/web&scope=development", "Nothing here is needed for development only."],
  ]) {
    await reopen(page, page.url().replace(/(#.*)?$/, `#${hash}`));
    assert.deepEqual([await listed(page), await page.textContent("#caption")], [[], reason]);
  }
});

test("a database marks the affected packages", async (t) => {
  const record = (id, name, fixed, severity) => ({
    id,
    summary: "<b>Flaw</b>",
    modified: "2024-05-06T00:00:00Z",
    database_specific: { severity },
    affected: [{ package: { ecosystem: "npm", name }, ranges: [{ type: "SEMVER", events: [{ introduced: "0" }, { fixed }] }] }],
  });
  const files = {
    "db.json": JSON.stringify([record("A-1", "glue", "1.5.0", "LOW"), record("A-2", "wax", "4.0.0", "HIGH"), record("A-3", "foil", "2.0.0", "HIGH")]),
    "lockwright.toml": '[[audit.exceptions]]\nid = "A-3"\nreason = "Never called"\n',
  };
  const page = await open(t, shop, { files, args: ["--db", "db.json"] });
  assert.deepEqual(await texts(page, "#list .affected"), ["glue", "wax"]);
  await page.click("#affected");
  assert.deepEqual(await texts(page, "#list .tag:first-child"), ["high", "low", "excepted"]);
  assert.equal(await page.textContent("#caption"), "3 packages with advisories. Checked: 6; not checked: 0. The newest record is of 2024-05-06.");
  assert.deepEqual(await texts(page, ".advisories li"), ["high A-2 <b>Flaw</b>Fixed in 4.0.0."]);
  assert.deepEqual(await texts(page, "[aria-label=dependencies] .affected"), ["glue"]);
  await page.fill("#search", "a-1");
  assert.equal(await page.textContent("h2"), "glue 1.0.0");
  assert.equal(await (await open(t, shop)).locator("#affected").count(), 0);
});
