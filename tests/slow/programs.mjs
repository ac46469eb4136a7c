// Outside programs for the slow tests: from the PATH, or else from conda-forge by way of `micromamba`.
import * as fs from "node:fs";
import { delimiter, join } from "node:path";
import { output, repository } from "../e2e/projects.mjs";

/** @param {string} name */
const onPath = (name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name)).find(fs.existsSync);

/**
 * The path of a program whose conda-forge package has the same name.
 * @param {string} name
 */
export function program(name) {
  const prefix = join(repository, "target/programs", name);
  const found = onPath(name) ?? join(prefix, "bin", name);
  if (fs.existsSync(found)) return found;
  if (!onPath("micromamba")) throw new Error(`this test needs \`${name}\` or \`micromamba\` on the PATH`);
  output("micromamba", ["create", "--yes", "--quiet", "--prefix", prefix, "--channel", "conda-forge", name]);
  return found;
}
