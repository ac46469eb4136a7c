// node list-packages.mjs READER FORMAT LOCKFILE INSTALL-FOLDER
//
// Times one way of getting every package's name and version from a file, and prints JSON.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const [reader, format, lockfile, installFolder] = process.argv.slice(2);
const load = createRequire(join(installFolder, "index.js"));
const text = () => readFileSync(lockfile, "utf8");

/** @param {Iterable<{ name: string, version: string | null }>} packages */
const labels = (packages) => Array.from(packages, ({ name, version }) => `${name}@${version}`);

/** @param {Record<string, { version: string }>} entries By Yarn's patterns. */
const yarnLabels = (entries) =>
  Object.entries(entries).map(([key, { version }]) => `${key.slice(0, key.indexOf("@", 1))}@${version}`);

/** @type {Record<string, () => Promise<() => string[] | Promise<string[]>>>} Each loads its code, off the clock. */
const readers = {
  async lockwright() {
    const { detect, loadSync } = load("lockwright");
    detect('{ "lockfileVersion": 3, "packages": {} }');
    return () => labels(loadSync(lockfile).packages());
  },
  "JSON.parse": async () => () =>
    Object.entries(JSON.parse(text()).packages).map(
      ([path, { name, version }]) => `${name ?? path.slice(path.lastIndexOf("node_modules/") + 13)}@${version}`,
    ),
  async lockparse() {
    const { parse } = await import(pathToFileURL(join(installFolder, "node_modules/lockparse/lib/main.js")).href);
    return async () => labels((await parse(text(), format.split("-")[0])).packages);
  },
  async "@pnpm/lockfile.fs"() {
    const { readWantedLockfile } = load("@pnpm/lockfile.fs");
    return async () => Object.keys((await readWantedLockfile(dirname(lockfile), {})).packages);
  },
  async "@yarnpkg/lockfile"() {
    const { parse } = load("@yarnpkg/lockfile");
    return () => yarnLabels(parse(text()).object);
  },
  async "@yarnpkg/parsers"() {
    const { parseSyml } = load("@yarnpkg/parsers");
    return () => yarnLabels(parseSyml(text()));
  },
};

const list = await readers[reader]();
const times = [];
let count = 0;
for (let round = 0; round <= Number(process.env.BENCH_RUNS ?? 30); round++) {
  const start = performance.now();
  count = (await list()).length;
  times.push(performance.now() - start);
  // Native memory is freed between turns of the event loop.
  await new Promise(setImmediate);
}
console.log(JSON.stringify({ first: times[0], best: Math.min(...times), count }));
