// `merge` beside `list`, in a git repository that is in the middle of a conflict.
// The corpus's merges are small, so one is also made on each of the largest projects, in which each branch adds
// a dependency with all that it needs.
import * as fs from "node:fs";
import { join } from "node:path";
import { binary, configuredRegistry, corpus, duration, largest, measure, megabytes, prepare, ratio, run, scratch, table } from "../harness.mjs";

const GIT = ["git", "-c", "user.name=bench", "-c", "user.email=bench@git.example", "-c", "advice.detachedHead=false"];
/** By branch: a package that none of the projects has. */
const ADDED = { ours: { hapi: "^16.0.0" }, theirs: { "gulp-cli": "^2.3.0" } };

/**
 * @param {string} name
 * @param {string} cwd In conflict.
 * @param {string} resolved The same project, for `list`.
 */
function besideList(name, cwd, resolved) {
  const { merge, list } = measure({
    merge: { command: [binary, "merge", "--registry", configuredRegistry()], cwd, network: true },
    list: { command: [binary, "list"], cwd: resolved },
  });
  return [name, duration(list.ms), duration(merge.ms), ratio(merge.ms, list.ms), megabytes(merge.peakBytes)];
}

/** @param {import("../harness.mjs").Project} project */
function madeConflict({ name, dir, lockfile }) {
  const [cwd, file] = [join(scratch("merge"), "project"), lockfile.slice(dir.length + 1)];
  prepare([join(corpus, "../tools/checkout"), dir, cwd]);
  const git = (/** @type {string} */ args) => run({ command: [...GIT, ...args.split(" ")], cwd, exits: [0, 1] });
  const manifest = JSON.parse(fs.readFileSync(join(cwd, "package.json"), "utf8"));
  const declare = (/** @type {object} */ added) =>
    fs.writeFileSync(join(cwd, "package.json"), JSON.stringify({ ...manifest, devDependencies: { ...manifest.devDependencies, ...added } }, null, 2));
  // Unlike `lock`, this goes on past the patch files that the corpus lacks.
  const update = (/** @type {object} */ added) =>
    run({ command: [binary, "update", ...Object.keys(added), "--registry", configuredRegistry()], cwd, network: true });

  fs.writeFileSync(join(cwd, ".gitattributes"), `${file} merge=binary\n`);
  ["init -q -b base", "add -f .", "commit -qm base"].forEach(git);
  for (const [branch, added] of Object.entries(ADDED)) {
    git(`checkout -qb ${branch} base`);
    declare(added);
    update(added);
    git("commit -qam change");
  }
  git("merge ours");
  declare({ ...ADDED.ours, ...ADDED.theirs });
  return besideList(name, cwd, dir);
}

/** The merges with the largest lockfiles, one for each manager. */
function largestMerges() {
  const all = fs.readdirSync(join(corpus, "merges"), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const sized = all.map(({ name }) => {
    const base = join(corpus, "merges", name, "base");
    const lockfile = fs.readdirSync(base).find((file) => /lock(\.\w+)?$/.test(file)) ?? "";
    return { name, bytes: fs.statSync(join(base, lockfile)).size };
  });
  return [...new Map(sized.sort((a, b) => a.bytes - b.bytes).map(({ name }) => [name.split(/[\d-]/)[0], name])).values()];
}

/** @param {string} name */
function realConflict(name) {
  const work = scratch("merge");
  const [cwd, team] = [join(work, "conflict"), join(work, "team")];
  prepare([join(corpus, "../tools/conflict"), join(corpus, "merges", name), cwd]);
  prepare([...GIT, "clone", "-q", "-b", "team", cwd, team]);
  return besideList(name, cwd, team);
}

export default function () {
  const rows = [...largestMerges().map(realConflict), ...largest().map(madeConflict)];
  table("Merging", ["Conflict", "`list`", "`merge`", "Of `list`", "Peak memory"], rows);
}
