// A loopback registry that makes up its packages from their names. It runs in a thread of its own.
//
//   tree-COUNT-N   needs three others of COUNT, so that all are reached from the first
//   preset-N       needs ten plugins, and has the host as a peer
//   plugin-N       has the host as a peer, and all but every tenth also the plugin before it
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { Worker, isMainThread, parentPort } from "node:worker_threads";
import { gzipSync } from "node:zlib";

/** The last is too young for a minimum release age, so a project can be locked without it and then updated. */
const RELEASES = { "1.0.0": "2020-01-01T00:00:00.000Z", "1.0.1": "2020-02-01T00:00:00.000Z", "1.1.0": new Date().toISOString() };

/** @param {string[]} names */
export const ranges = (names) => Object.fromEntries(names.map((name) => [name, "^1.0.0"]));

/** @param {string} name */
function needs(name) {
  const [kind, ...numbers] = name.split("-");
  const [first, second] = numbers.map(Number);
  if (kind === "tree") {
    const others = [second * 2 + 1, second * 2 + 2, second * 7 + 3].filter((other) => other < first);
    return { dependencies: ranges(others.map((other) => `tree-${first}-${other}`)) };
  }
  if (kind === "preset") {
    const plugins = Array.from({ length: 10 }, (_, index) => `plugin-${first * 10 + index}`);
    return { dependencies: ranges(plugins), peerDependencies: ranges(["host"]) };
  }
  return kind === "plugin" ? { peerDependencies: ranges(first % 10 ? ["host", `plugin-${first - 1}`] : ["host"]) } : {};
}

/** @param {object} manifest */
function archiveOf(manifest) {
  const content = Buffer.from(JSON.stringify(manifest));
  const header = Buffer.alloc(512);
  const octal = (/** @type {number} */ value, /** @type {number} */ width) => `${value.toString(8).padStart(width - 1, "0")}\0`;
  header.write("package/package.json");
  header.write(`${octal(0o644, 8)}${octal(0, 8)}${octal(0, 8)}${octal(content.length, 12)}${octal(0, 12)}        0`, 100);
  header.write(octal(header.reduce((sum, byte) => sum + byte, 0), 7), 148);
  return gzipSync(Buffer.concat([header, content, Buffer.alloc(1024 + (-content.length & 511))]));
}

/**
 * @param {string} path
 * @param {string} address
 */
function answer(path, address) {
  const [name, part, file] = path.slice(1).split("/");
  const manifestOf = (/** @type {string} */ version) => ({ name, version, license: "MIT", ...needs(name) });
  if (part === "-") return archiveOf(manifestOf(file.slice(name.length + 1, -".tgz".length)));
  const published = (/** @type {string} */ version) => {
    const integrity = `sha512-${createHash("sha512").update(archiveOf(manifestOf(version))).digest("base64")}`;
    return { ...manifestOf(version), dist: { tarball: `${address}${name}/-/${name}-${version}.tgz`, integrity } };
  };
  if (part) return JSON.stringify(published(part));
  const versions = Object.fromEntries(Object.keys(RELEASES).map((version) => [version, published(version)]));
  return JSON.stringify({ name, "dist-tags": { latest: "1.1.0" }, versions, time: RELEASES });
}

/** @returns {Promise<{ address: string, stop: () => Promise<number> }>} */
export async function start() {
  const worker = new Worker(new URL(import.meta.url));
  worker.unref();
  const [address] = await once(worker, "message");
  return { address, stop: () => worker.terminate() };
}

if (!isMainThread) {
  const address = () => `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`;
  const server = createServer((request, response) => response.end(answer(request.url ?? "/", address())));
  server.listen(0, "127.0.0.1", () => parentPort?.postMessage(address()));
}
