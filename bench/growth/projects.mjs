// Projects that are large in one way each, on the packages of registry.mjs.
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { ranges } from "./registry.mjs";

/**
 * @template T
 * @param {number} length
 * @param {(index: number) => T} item
 */
const times = (length, item) => Array.from({ length }, (_, index) => item(index));

/**
 * @typedef {object} Shape
 * @property {number} usual The size of a large real project.
 * @property {(size: number, sibling: string) => Record<string, string>[]} members The dependencies of each.
 * @property {(size: number) => string[]} packages The names of those that it locks.
 */

/** @type {Record<string, Shape>} */
export const SHAPES = {
  packages: {
    usual: 1500,
    members: (size) => times(3, (index) => ranges([`tree-${size}-${index}`])),
    packages: (size) => times(size, (index) => `tree-${size}-${index}`),
  },
  workspaces: {
    usual: 200,
    members: (size, sibling) =>
      times(size, (index) => ({
        ...(index > 0 && { [`member-${index >> 1}`]: sibling }),
        ...ranges(times(10, (own) => `tree-200-${(index + own * 19) % 200}`)),
      })),
    packages: () => times(200, (index) => `tree-200-${index}`),
  },
  peers: {
    usual: 300,
    members: (size) => ["1.0.0", "1.0.1"].map((host) => ({ host, ...ranges(times(size / 10, (index) => `preset-${index}`)) })),
    packages: (size) => times(size, (index) => `plugin-${index}`),
  },
};

/**
 * @param {string} file
 * @param {unknown} value
 */
export function writeJson(file, value) {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, `${JSON.stringify(value, null, 2)}\n`);
}

/**
 * Writes the manifests and settings, and no lockfile.
 * @param {string} folder
 * @param {Shape} shape
 * @param {number} size
 * @param {string} manager As `packageManager` names it.
 */
export function writeProject(folder, shape, size, manager) {
  const sibling = /^(npm|yarn@1)/.test(manager) ? "^1.0.0" : "workspace:*";
  const root = { name: "root", private: true, workspaces: ["members/*"] };
  writeJson(join(folder, "package.json"), manager.startsWith("deno") ? root : { ...root, packageManager: manager });
  for (const [index, dependencies] of shape.members(size, sibling).entries()) {
    writeJson(join(folder, `members/member-${index}/package.json`), { name: `member-${index}`, version: "1.0.0", dependencies });
  }
  if (manager.startsWith("pnpm")) fs.writeFileSync(join(folder, "pnpm-workspace.yaml"), "packages:\n  - members/*\n");
}

/**
 * Lays the packages out in `node_modules`, as far as their manifests go.
 * @param {string} folder
 * @param {string[]} names
 */
export function writeInstalled(folder, names) {
  for (const name of names) writeJson(join(folder, "node_modules", name, "package.json"), { name, version: "1.0.1" });
}

/**
 * Writes one OSV record for each name, which the newest version is free of.
 * @param {string} folder
 * @param {string[]} names
 */
export function writeAdvisories(folder, names) {
  for (const name of names) {
    const affected = { package: { ecosystem: "npm", name }, ranges: [{ type: "SEMVER", events: [{ introduced: "0" }, { fixed: "1.1.0" }] }] };
    writeJson(join(folder, `${name}.json`), { id: `BENCH-${name}`, modified: "2025-01-01T00:00:00Z", affected: [affected] });
  }
}
