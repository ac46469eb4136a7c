// node javascript-reader.mjs READER FORMAT LOCKFILE [RUNS]
//
// Prints how many packages a JavaScript reader finds, and the best time of RUNS loads from disk.
// READER is `lockparse`, or `official` for the parser that the format's own manager uses.
// The readers are imported from the working directory.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const [reader, format, lockfile, runs = "1"] = process.argv.slice(2);
const importPeer = createRequire(join(process.cwd(), "index.js"));
const text = () => readFileSync(lockfile, "utf8");

/** @type {Record<string, () => Promise<() => Promise<number>>>} */
const loaders = {
  async lockparse() {
    const { parse } = await import(pathToFileURL(join(process.cwd(), "node_modules/lockparse/lib/main.js")).href);
    const manifest = () => JSON.parse(readFileSync(join(dirname(lockfile), "package.json"), "utf8"));
    return async () => (await parse(text(), format.replace(/-.*/, ""), manifest())).packages.length;
  },
  async npm() {
    const Arborist = importPeer("@npmcli/arborist");
    return async () => (await new Arborist({ path: dirname(lockfile), offline: true }).loadVirtual()).inventory.size;
  },
  async pnpm() {
    const { readWantedLockfile } = importPeer("@pnpm/lockfile.fs");
    return async () => Object.keys((await readWantedLockfile(dirname(lockfile), {})).packages).length;
  },
  async "yarn-classic"() {
    const { parse } = importPeer("@yarnpkg/lockfile");
    return async () => Object.keys(parse(text()).object).length;
  },
  async "yarn-berry"() {
    const { parseSyml } = importPeer("@yarnpkg/parsers");
    return async () => Object.keys(parseSyml(text())).length;
  },
};

const load = await loaders[reader === "official" ? format : reader]();
let [best, count] = [Infinity, 0];
for (let run = 0; run < Number(runs); run++) {
  const start = performance.now();
  count = await load();
  best = Math.min(best, performance.now() - start);
}
console.log(`${count} packages, ${best.toFixed(3)} ms`);
