// `dedupe` moves a dependency to a higher version exactly when npm's `semver` says that its range admits it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import semver from "semver";
import { binary, folderWith } from "./projects.mjs";

const operators = ["", "=", "v", "^", "~", "~>", ">", ">=", ">= ", "<", "<="];
const bounds = ["*", "0", "1", "0.0", "0.1", "1.1", "1.x", "0.0.x", "0.0.1", "0.1.1", "1.1.1", "1.1.1-beta.2", "1.1.1+b"];
const ranges = [
  ...operators.flatMap((operator) => bounds.map((bound) => operator + bound)),
  ...bounds.flatMap((bound) => [`${bound} - 1.1`, `0.0.1 - ${bound}`, `>=${bound} <2`, `0.0.1 || ^${bound}`]),
];
const releases = ["0.0.1", "0.0.2", "0.1.1", "0.2.0", "1.0.0", "1.1.1", "1.1.2", "1.2.0", "2.0.0"];
const versions = semver.sort([...releases, "1.1.1-beta.2", "1.1.1-beta.10", "1.1.2-beta.1", "2.0.0-0"]);

test("dedupe matches ranges as npm does", () => {
  const cases = ranges.flatMap((range) => {
    const locked = semver.minSatisfying(versions, range);
    const higher = versions.filter((version) => locked && semver.gt(version, locked) && version !== range);
    return higher.map((offered) => ({ range, locked, offered }));
  });
  const entry = (name, range, version) =>
    `"${name}@${range}":\n  version "${version}"\n  resolved "https://registry.example/${name}/-/${name}-${version}.tgz"\n`;
  const entries = cases.flatMap(({ range, locked, offered }, index) => [
    entry(`p${index}`, range, locked),
    entry(`p${index}`, offered, offered),
  ]);
  const declare = (field) => Object.fromEntries(cases.map((own, index) => [`p${index}`, own[field]]));
  const folder = folderWith({
    "package.json": JSON.stringify({ private: true, workspaces: ["member"], dependencies: declare("offered") }),
    "member/package.json": JSON.stringify({ name: "member", version: "1.0.0", dependencies: declare("range") }),
    "yarn.lock": `# yarn lockfile v1\n\n${entries.join("\n")}`,
  });

  const output = execFileSync(binary, ["dedupe", folder], { encoding: "utf8", stdio: "pipe" });
  const moved = new Set(output.match(/^p\d+(?= )/gm));
  const wrong = cases.filter(({ range, offered }, index) => moved.has(`p${index}`) !== semver.satisfies(offered, range));
  assert.deepEqual(wrong, []);
  assert.ok(moved.size > 300 && cases.length - moved.size > 300);
});
