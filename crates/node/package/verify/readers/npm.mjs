import { writeFileSync } from "node:fs";
import { join } from "node:path";

/** @import { Entry, Input, Reading } from "../official.mjs" */

export const library = "@npmcli/arborist";

/**
 * @param {Input} input
 * @returns {Promise<Reading>}
 */
export async function read({ require, folder, lockfile, manifest }) {
  writeFileSync(join(folder, "package-lock.json"), lockfile);
  // Without a manifest, Arborist takes the root that the lockfile records, as Lockwright does.
  const { packages } = JSON.parse(lockfile);
  if (!packages?.[""]) writeFileSync(join(folder, "package.json"), manifest);
  const Arborist = require(library);
  const tree = await new Arborist({ path: folder, offline: true }).loadVirtual();

  /** @type {Map<any, Entry>} */
  const entries = new Map();
  for (const node of tree.inventory.values()) {
    if (node.isLink) continue;
    const path = node.isTop ? node.location || "." : undefined;
    entries.set(node, { name: node.packageName ?? node.name, listedAs: node.name, version: node.version, path });
  }
  const edges = [...entries].flatMap(([node, from]) =>
    [...node.edgesOut.values()].flatMap((edge) => {
      const to = entries.get(edge.to?.target);
      return to ? [{ from, name: edge.name, to }] : [];
    }),
  );
  return { entries: [...entries.values()], edges, guessesVersions: !packages };
}
