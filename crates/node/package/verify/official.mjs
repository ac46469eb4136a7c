// Has the manager's own library read a lockfile.
//
// The library sees a copy in an empty folder. So it reads a lockfile of any name, changes nothing of the
// project, and finds none of the project's plugins or hooks to run.
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { LockwrightError } from "../index.mjs";
import * as npm from "./readers/npm.mjs";
import * as pnpm from "./readers/pnpm.mjs";
import * as yarnBerry from "./readers/yarn-berry.mjs";
import * as yarnClassic from "./readers/yarn-classic.mjs";

/**
 * @import { GraphEdge, GraphNode, Lockfile, Manager } from "../index.cjs"
 *
 * @typedef {object} Entry
 * @property {string} name The real name.
 * @property {string | null} [version]
 * @property {string} [listedAs] The name that the library lists it by, which for an alias is another.
 * @property {string} [path] For a workspace or another folder: its path from the project's root.
 *
 * @typedef {object} Reading
 * @property {Entry[]} entries
 * @property {{ from: Entry, name: string, to: Entry }[]} edges
 * @property {{ from: Entry, name: string }[]} [undecided] Dependencies whose target the library cannot tell.
 * @property {boolean} [guessesVersions] Whether only registry packages have the version that is recorded.
 * @property {(edge: GraphEdge, from: GraphNode, to: GraphNode) => string | false} [lacks]
 *   Why the library could not have this edge, if that is so.
 *
 * @typedef {object} Input
 * @property {NodeJS.Require} require Loads the library, and the libraries that it is made of.
 * @property {string} folder An empty folder.
 * @property {string} lockfile The lockfile's text.
 * @property {string} manifest The text of the root's `package.json`.
 *
 * @typedef {object} Reader
 * @property {string} library
 * @property {(version: string) => boolean} [reads]
 * @property {(input: Input) => Promise<Reading>} read
 */

/** @type {Partial<Record<Manager, Reader>>} */
const READERS = { npm, pnpm, "yarn-classic": yarnClassic, "yarn-berry": yarnBerry };

const ownRequire = createRequire(import.meta.url);

/** @param {string} library */
function requireFrom(library) {
  try {
    return createRequire(ownRequire.resolve(library));
  } catch {
    const range = ownRequire("../package.json").peerDependencies[library];
    throw new LockwrightError({
      code: "missing-library",
      message: `\`${library}\`, the library to compare with, is not installed`,
      hint: `add it beside \`lockwright\`: npm install --save-dev "${library}@${range}"`,
    });
  }
}

/**
 * The libraries take only UTF-8, and not all of them a byte-order mark.
 * @param {string} file
 */
function readText(file) {
  const bytes = fs.readFileSync(file);
  const isLittleEndian = bytes[0] === 0xff || bytes[1] === 0;
  const isBigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  return new TextDecoder(isLittleEndian ? "utf-16le" : isBigEndian ? "utf-16be" : "utf-8").decode(bytes);
}

/**
 * @param {string} file
 * @param {Lockfile} format
 * @returns {Promise<Reading & { library: string } | { obstacle: string }>}
 */
export async function readOfficially(file, { manager, version }) {
  const reader = READERS[manager];
  if (!reader) return { obstacle: `${manager} publishes no JavaScript library that reads its lockfile` };
  const { library } = reader;
  if (reader.reads?.(version) === false) return { obstacle: `${library} does not read version ${version}` };
  const require = requireFrom(library);
  const manifestFile = join(dirname(file), "package.json");
  const manifest = fs.existsSync(manifestFile) ? readText(manifestFile) : "{}";
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lockwright-verify-")));
  try {
    return { library, ...(await reader.read({ require, folder, lockfile: readText(file), manifest })) };
  } catch (error) {
    const cause = error instanceof Error ? error.message : error;
    throw new LockwrightError({ code: "library-failed", message: `${file}: ${library} fails on it: ${cause}`, file });
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
