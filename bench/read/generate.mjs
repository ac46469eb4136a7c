// Generates a project of any size in each format, for measuring how time and memory grow.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** @typedef {{ name: string, hash: string, url: string, needs: string[] }} Package */

/**
 * Each package needs three others, so that all are reachable from the first.
 * @param {number} count
 * @returns {Package[]}
 */
function packages(count) {
  const nameOf = (/** @type {number} */ index) => `generated-package-${String(index).padStart(7, "0")}`;
  return Array.from({ length: count }, (_, index) => {
    const name = nameOf(index);
    const needs = [...new Set([index * 2 + 1, index * 2 + 2, index * 7919 + 3].map((other) => nameOf(other % count)))].sort();
    const hash = `sha512-${createHash("sha512").update(name).digest("base64")}`;
    return { name, hash, url: `https://registry.example/${name}/-/${name}-1.0.0.tgz`, needs };
  });
}

/** @param {string[]} names */
const ranges = (names) => Object.fromEntries(names.map((name) => [name, "^1.0.0"]));

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => string} print
 */
const each = (items, print) => items.map(print).join("");

/** @type {Record<string, [string, (all: Package[], root: { name: string, dependencies: object }) => string]>} */
const WRITERS = {
  npm: ["package-lock.json", (all, root) => {
    const entries = all.map(({ name, url, hash, needs }) => [
      `node_modules/${name}`,
      { version: "1.0.0", resolved: url, integrity: hash, license: "MIT", dependencies: ranges(needs) },
    ]);
    return JSON.stringify({ lockfileVersion: 3, packages: { "": root, ...Object.fromEntries(entries) } }, null, 2);
  }],
  pnpm: ["pnpm-lock.yaml", (all) =>
    `lockfileVersion: '9.0'\n\nimporters:\n\n  .:\n    dependencies:\n      ${all[0].name}:\n` +
    "        specifier: ^1.0.0\n        version: 1.0.0\n\npackages:\n" +
    each(all, ({ name, hash }) => `\n  ${name}@1.0.0:\n    resolution: {integrity: ${hash}}\n`) +
    "\nsnapshots:\n" +
    each(all, ({ name, needs }) => `\n  ${name}@1.0.0:\n    dependencies:\n${each(needs, (need) => `      ${need}: 1.0.0\n`)}`)],
  "yarn-classic": ["yarn.lock", (all) =>
    "# yarn lockfile v1\n\n" +
    each(all, ({ name, url, hash, needs }) =>
      `\n${name}@^1.0.0:\n  version "1.0.0"\n  resolved "${url}"\n  integrity ${hash}\n` +
      `  dependencies:\n${each(needs, (need) => `    ${need} "^1.0.0"\n`)}`)],
  "yarn-berry": ["yarn.lock", (all) =>
    "__metadata:\n  version: 8\n  cacheKey: 10c0\n" +
    each(all, ({ name, needs }) =>
      `\n"${name}@npm:^1.0.0":\n  version: 1.0.0\n  resolution: "${name}@npm:1.0.0"\n` +
      `  dependencies:\n${each(needs, (need) => `    ${need}: "npm:^1.0.0"\n`)}` +
      `  checksum: 10c0/${createHash("sha512").update(name).digest("hex")}\n  languageName: node\n  linkType: hard\n`) +
    '\n"root@workspace:.":\n  version: 0.0.0-use.local\n  resolution: "root@workspace:."\n' +
    `  dependencies:\n    ${all[0].name}: "npm:^1.0.0"\n  languageName: unknown\n  linkType: soft\n`],
  bun: ["bun.lock", (all, root) =>
    `{\n  "lockfileVersion": 1,\n  "workspaces": { "": ${JSON.stringify(root)} },\n  "packages": {\n` +
    each(all, ({ name, hash, needs }) => `    "${name}": ${JSON.stringify([`${name}@1.0.0`, "", { dependencies: ranges(needs) }, hash])},\n\n`) +
    "  }\n}\n"],
};

/**
 * Writes a project whose lockfile has about `bytes` bytes, and returns the lockfile's exact size.
 * @param {string} folder
 * @param {string} format
 * @param {number} bytes
 */
export function generate(folder, format, bytes) {
  const [file, write] = WRITERS[format];
  const sample = packages(1000);
  const root = { name: "root", dependencies: ranges([sample[0].name]) };
  const text = write(packages(Math.round((bytes / write(sample, root).length) * sample.length)), root);
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "package.json"), JSON.stringify(root));
  writeFileSync(join(folder, file), text);
  return text.length;
}
