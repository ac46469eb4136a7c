// A case, the scratch folder that it runs in, and the cache of what the real managers made of it.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { repository } from "../../bench/harness.mjs";

/**
 * @typedef {object} Case
 * @property {string[]} releases Names from `pm --list`.
 * @property {Record<string, string | object>} files The project. An object is written as JSON, which is YAML too.
 *   `{registry}` stands for the loopback registry's address, without a final slash.
 * @property {import("./registry.mjs").Packages} [packages] What the loopback registry holds. Without it, the
 *   configured registry is used, which is slower.
 * @property {(project: Project) => unknown} [edit] What happens to the project once it is locked.
 * @property {string | null} [lockedBy] Another release that locks it, or null if `files` has the lockfile.
 * @property {string[]} [lockArgs] Replaces the arguments of the command that locks it.
 * @property {Record<string, string>} [env] For the manager and for Lockwright.
 * @property {("members" | "packages")[]} [compare] Parts of the graph that must equal the manager's too, if it accepts:
 *   the members' folders, and the `name@version` of what it installs other than the project's own folders.
 * @property {RegExp} [breaks] The releases that accept the project although the lockfile does not hold what it asks
 *   for. `check` must fail for them all the same.
 * @property {RegExp} [says] Must match what `check` reports, as `level[rule]: message` lines and standard error.
 * @property {boolean} [unreadable] If the manager refuses, Lockwright must stop with exit status 2, not 1.
 */

export const cache = join(repository, "target/drift");

/** What installs leave behind, which is no part of a project. */
const INSTALLED = /(^|\/)(node_modules|\.pnp\.[\w.]+|\.yarn\/(cache|unplugged|install-state\.gz|build-state\.yml))$/;

/** Stands for the loopback registry's port in the cache. It is as long as a real one, for binary lockfiles. */
const ANY_PORT = "00000";

/**
 * The result of `compute`, which runs only if the cache has nothing under `key`.
 * @template T
 * @param {unknown} key
 * @param {() => Promise<T>} compute
 * @returns {Promise<T>}
 */
export async function cached(key, compute) {
  const file = join(cache, `${createHash("sha256").update(JSON.stringify(key)).digest("hex")}.json`);
  if (!fs.existsSync(file)) {
    const result = JSON.stringify(await compute());
    fs.mkdirSync(cache, { recursive: true });
    fs.writeFileSync(`${file}.${process.pid}`, result);
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  return JSON.parse(fs.readFileSync(file, "utf8"));
}

/**
 * @param {string} text
 * @param {string} from
 * @param {string} to
 */
const movePort = (text, from, to) => text.replace(new RegExp(`(?<=127\\.0\\.0\\.1(:|%3A|%253A|\\+))${from}`, "g"), to);

/** A project in a scratch folder. Paths are relative to it. */
export class Project {
  /**
   * @param {string} release The one that will judge it.
   * @param {string} [registry] The loopback registry's address.
   */
  constructor(release, registry) {
    this.release = release;
    this.registry = registry;
    this.port = registry ? new URL(registry).port : ANY_PORT;
    this.scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "drift-")));
    this.dir = join(this.scratch, "project");
    fs.mkdirSync(this.dir);
  }

  /** @param {string} path */
  read(path) {
    return fs.readFileSync(join(this.dir, path), "utf8");
  }

  /**
   * @param {string} path
   * @param {string | object} content
   */
  write(path, content) {
    const text = typeof content === "string" ? content : `${JSON.stringify(content, null, 2)}\n`;
    fs.mkdirSync(dirname(join(this.dir, path)), { recursive: true });
    fs.writeFileSync(join(this.dir, path), text.replaceAll("{registry}", this.registry ?? "{registry}"));
  }

  /**
   * Changes a JSON file in place. One that is missing starts empty.
   * @param {string} path
   * @param {(data: any) => unknown} change
   */
  json(path, change) {
    const data = fs.existsSync(join(this.dir, path)) ? JSON.parse(this.read(path)) : {};
    change(data);
    this.write(path, data);
  }

  /**
   * Replaces text, and throws if that changes nothing.
   * @param {string} path
   * @param {string | RegExp} pattern
   * @param {string} replacement
   */
  replace(path, pattern, replacement) {
    const text = this.read(path);
    const changed = text.replace(pattern, replacement);
    if (changed === text) throw new Error(`${path} has no ${pattern}`);
    this.write(path, changed);
  }

  /** Deletes a file or a folder, or the whole scratch folder. @param {string} [path] */
  remove(path) {
    fs.rmSync(path ? join(this.dir, path) : this.scratch, { recursive: true });
  }

  /**
   * Every file's bytes, as Latin-1.
   * @returns {[string, string][]}
   */
  snapshot(folder = "") {
    const entries = fs.readdirSync(join(this.dir, folder), { withFileTypes: true });
    return entries.sort((a, b) => (a.name < b.name ? -1 : 1)).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return this.snapshot(path);
      return entry.isFile() ? [[path, movePort(fs.readFileSync(join(this.dir, path), "latin1"), this.port, ANY_PORT)]] : [];
    });
  }

  /** The snapshot without what an install leaves behind. */
  sources() {
    return this.snapshot().filter(([path]) => !path.split("/").some((_, at, parts) => INSTALLED.test(parts.slice(0, at + 1).join("/"))));
  }

  /** @param {[string, string][]} snapshot Files to write over the present ones. */
  restore(snapshot) {
    for (const [path, bytes] of snapshot) {
      fs.mkdirSync(dirname(join(this.dir, path)), { recursive: true });
      fs.writeFileSync(join(this.dir, path), movePort(bytes, ANY_PORT, this.port), "latin1");
    }
  }

  /**
   * Runs `work` on a copy, which is then deleted.
   * @template T
   * @param {(copy: Project) => Promise<T>} work
   */
  async withCopy(work) {
    const copy = new Project(this.release, this.registry);
    try {
      copy.restore(this.snapshot());
      return await work(copy);
    } finally {
      copy.remove();
    }
  }
}
