// Holds the registries that Lockwright asks, and the credentials that it sends, against the real managers'.
// Usage: node tests/registries/agree.mjs [MANAGER...]
// It needs Linux, and runs in a network of its own that has only the loopback registries. What the managers asked is
// kept in target/registries.
import { execFile, execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import * as http from "node:http";
import { homedir, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { binary, corpus, repository } from "../../bench/harness.mjs";
import { cases } from "./cases.mjs";

const PACKAGES = ["glue", "@acme/ui"];
const pm = join(corpus, "../tools/pm");
const cache = join(repository, "target/registries");

/** The name that `--manager` takes, the program within its package, and how it resolves without installing. */
const MANAGERS = {
  npm8: ["npm", "bin/npm-cli.js", "install --package-lock-only --no-audit --no-update-notifier"],
  npm11: ["npm", "bin/npm-cli.js", "install --package-lock-only --no-audit --no-update-notifier"],
  npm12: ["npm", "bin/npm-cli.js", "install --package-lock-only --no-audit --no-update-notifier"],
  pnpm9: ["pnpm", "bin/pnpm.cjs", "install --lockfile-only --config.update-notifier=false"],
  pnpm10: ["pnpm", "bin/pnpm.cjs", "install --lockfile-only --config.update-notifier=false"],
  pnpm11: ["pnpm", "bin/pnpm.mjs", "install --lockfile-only --config.update-notifier=false"],
  pnpm12: ["pnpm", "pnpm", "install --lockfile-only --config.update-notifier=false"],
  yarn1: ["yarn", "bin/yarn.js", "install --non-interactive"],
  yarn2: ["yarn", "bin/yarn.js", "install"],
  yarn3: ["yarn", "bin/yarn.js", "install --mode=update-lockfile"],
  yarn4: ["yarn", "bin/yarn.js", "install --mode=update-lockfile"],
  "bun1.1": ["bun", "bin/bun", "install"],
  "bun1.2": ["bun", "bin/bun", "install"],
  bun: ["bun", "bin/bun", "install"],
  deno: ["deno", "deno", "install"],
};
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MANAGERS);
const pinned = Object.fromEntries(execFileSync(pm, ["--list"], { encoding: "utf8" }).trim().split("\n").map((line) => line.split("\t")));
const tools = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "lockwright-tools");
/** @param {string} manager */
const folderOf = (manager) => join(tools, pinned[manager].replace("/", "+"));

if (!process.env.LOCKWRIGHT_ISOLATED) {
  // npm 12 brings a Node that all the others run on.
  for (const manager of ["npm12", ...chosen].filter((it) => !fs.existsSync(folderOf(it)))) execFileSync(pm, [manager, "--version"]);
  const command = ["-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", ...process.argv];
  process.exit(spawnSync("unshare", command, { stdio: "inherit", env: { ...process.env, LOCKWRIGHT_ISOLATED: "1" } }).status ?? 1);
}

const node = join(tools, fs.readdirSync(tools).filter((name) => name.startsWith("node-")).sort().pop() ?? "", "bin/node");

/** @param {string} name */
function pack(name) {
  const folder = fs.mkdtempSync(join(tmpdir(), "registries-"));
  fs.mkdirSync(join(folder, "package"));
  fs.writeFileSync(join(folder, "package/package.json"), JSON.stringify({ name, version: "1.0.0" }));
  const archive = execFileSync("tar", ["cz", "package"], { cwd: folder });
  fs.rmSync(folder, { recursive: true });
  return archive;
}
const archives = Object.fromEntries(PACKAGES.map((name) => [name, pack(name)]));

/** @type {Record<string, string>} For each package, the first registry that was asked and the credential that it got. */
let asked = {};

/** @param {string} registry */
async function serve(registry) {
  const server = http.createServer((request, response) => {
    const path = decodeURIComponent(request.url ?? "");
    const name = PACKAGES.find((name) => path.includes(`/${name}`));
    if (!name) return response.writeHead(404).end();
    const odd = path.startsWith(`/${name}`) ? "" : ` at ${path.split(name)[0]}`;
    asked[name] ??= `${registry}${odd} ${request.headers.authorization ?? "-"}`;
    if (path.endsWith(".tgz")) return response.end(archives[name]);
    const tarball = `http://${request.headers.host}/${name}/-/${name.split("/").pop()}-1.0.0.tgz`;
    const integrity = `sha512-${createHash("sha512").update(archives[name]).digest("base64")}`;
    const manifest = { name, version: "1.0.0", dist: { tarball, integrity, shasum: createHash("sha1").update(archives[name]).digest("hex") } };
    const time = { "1.0.0": "2020-01-01T00:00:00.000Z" };
    const body = path.endsWith("/1.0.0") ? manifest : { name, "dist-tags": { latest: "1.0.0" }, versions: { "1.0.0": manifest }, time };
    return response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return /** @type {[string, number]} */ ([registry, /** @type {import("node:net").AddressInfo} */ (server.address()).port]);
}
const ports = Object.fromEntries(await Promise.all(["user", "a", "b", "c"].map(serve)));

/**
 * The user's weakest file, with what keeps the manager on the loopback interface.
 * @param {string} manager
 * @returns {Record<string, string>}
 */
function usersFile(manager) {
  if (manager === "yarn1") return { "~/.yarnrc": 'registry "<user>"\ndisable-self-update-check true\n' };
  if (!manager.startsWith("yarn")) return { "~/.npmrc": "registry=<user>\n" };
  return { "~/.yarnrc.yml": "npmRegistryServer: <user>\nunsafeHttpWhitelist: [127.0.0.1]\nenableTelemetry: false\n", "yarn.lock": "" };
}

/**
 * Runs a program in a fresh copy of the case.
 * @param {string} manager
 * @param {import("./cases.mjs").Case} setup
 * @param {string[]} command
 */
async function observe(manager, setup, [program, ...args]) {
  const scratch = fs.mkdtempSync(join(tmpdir(), "registries-"));
  const [home, cwd] = [join(scratch, "home"), join(scratch, "work/project")];
  const fill = (/** @type {string} */ text) =>
    text.replaceAll("<home>", home).replace(/<(\/\/)?(\w+)>/g, (_, bare, name) => `${bare ? "" : "http:"}//127.0.0.1:${ports[name]}/`);
  const dependencies = Object.fromEntries(PACKAGES.map((name) => [name, "1.0.0"]));
  const project = { "package.json": JSON.stringify({ name: "app", dependencies }), list: PACKAGES.map((name) => `${name}@1.0.0`).join("\n") };
  for (const [path, text] of [project, usersFile(manager), setup.files ?? {}].flatMap(Object.entries)) {
    const file = path.startsWith("~/") ? join(home, path.slice(2)) : join(cwd, path);
    fs.mkdirSync(dirname(file), { recursive: true });
    fs.appendFileSync(file, fill(text));
  }
  const variables = Object.entries(setup.env ?? {}).map((pair) => pair.map(fill));
  const env = { HOME: home, PATH: "/usr/bin:/bin", DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1", ...Object.fromEntries(variables) };
  asked = {};
  await new Promise((done) => execFile(program, args, { cwd, env, timeout: 60_000 }, done));
  fs.rmSync(scratch, { recursive: true, force: true });
  return PACKAGES.map((name) => asked[name] ?? "nothing").join(" | ");
}

fs.mkdirSync(cache, { recursive: true });
let [count, disagreements, intended] = [0, 0, 0];
for (const [title, setup] of Object.entries(cases)) {
  for (const manager of chosen.filter((manager) => setup.managers.test(manager))) {
    const [name, entry, resolve] = MANAGERS[/** @type {keyof typeof MANAGERS} */ (manager)];
    const kept = join(cache, createHash("sha1").update(JSON.stringify([pinned[manager], setup.files, setup.env])).digest("hex"));
    const program = [...(/\.[cm]?js$/.test(entry) ? [node] : []), join(folderOf(manager), entry)];
    if (!fs.existsSync(kept)) fs.writeFileSync(kept, await observe(manager, setup, [...program, ...resolve.split(" ")]));
    const theirs = fs.readFileSync(kept, "utf8");
    const release = `${name}@${pinned[manager].split("@").pop()}`;
    const ours = await observe(manager, setup, [binary, "cover", "--packages", "list", "--manager", release]);
    count += 1;
    const isIntended = ours !== theirs && setup.differs?.test(manager) === true;
    intended += Number(isIntended);
    disagreements += Number(ours !== theirs && !isIntended);
    console.log([ours === theirs ? "ok  " : isIntended ? "else" : "FAIL", manager.padEnd(7), title.padEnd(42), theirs, ours === theirs ? "" : `; ours: ${ours}`].join(" "));
  }
}
console.log(`${count} cases, ${disagreements} disagreements, and ${intended} that differ on purpose`);
process.exitCode = disagreements === 0 && count > 0 ? 0 : 1;
