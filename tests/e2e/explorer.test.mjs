// The explorer page in headless Chromium. SCREENSHOTS=FOLDER keeps pictures of it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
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

/** Opens the page of an npm lockfile. The test fails on any error, dialog or request. */
async function open(t, packages, options = {}) {
  const folder = fs.mkdtempSync(join(scratch, "page-"));
  fs.writeFileSync(join(folder, "package-lock.json"), JSON.stringify({ lockfileVersion: 3, packages }));
  execFileSync(binary, ["graph", folder, "--format", "html", "-o", join(folder, "page.html")]);
  const url = pathToFileURL(join(folder, "page.html")).href;
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 }, offline: true, ...options });
  const incidents = [];
  page.on("pageerror", (error) => incidents.push(error.message));
  page.on("console", (message) => incidents.push(message.text()));
  page.on("dialog", (dialog) => incidents.push(dialog.message()) && dialog.dismiss());
  page.on("request", (request) => request.url() === url || incidents.push(request.url()));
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
});

test("hostile names stay text", async (t) => {
  const names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(1)>", "<!--<script>", "__proto__", '"><b>'];
  const packages = { "": { name: "</title><b>", dependencies: {} } };
  names.concat("a\u202Eb").forEach((name, index) => {
    packages[""].dependencies[`p${index}`] = name;
    const resolved = "https://me:hunter2@files.example/a.tgz";
    packages[`node_modules/p${index}`] = entry("1.0.0", {}, { name, license: name, deprecated: name, resolved });
  });
  const page = await open(t, packages);
  assert.deepEqual((await listed(page)).sort(), [...names, "a\\u{202e}b", "</title><b>"].sort());
  for (const name of names) {
    await page.fill("#search", name);
    await heading(page, name);
  }
  assert.equal(await page.locator("img, b").count(), 0);
  assert.equal(await page.locator("script").count(), 2);
  assert.ok(!(await page.content()).includes("hunter2"));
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
