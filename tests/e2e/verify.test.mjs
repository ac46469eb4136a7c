import assert from "node:assert/strict";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { layOut } from "../../crates/node/pack.mjs";
import { binary, folderWith, projects, repository, run } from "./projects.mjs";

/** A `lockwright-verify` that finds the libraries in this `node_modules`, if any. */
function verifier(libraries) {
  const args = [join(installed, "node_modules/lockwright/bin/lockwright-verify.mjs")];
  return (...paths) => run(process.execPath, [...args, ...paths], { env: { ...process.env, NODE_PATH: libraries } });
}

const installed = folderWith();
layOut(installed, dirname(binary));
const verify = verifier(join(repository, "node_modules"));

for (const [manager, library, edges] of [
  ["npm", "@npmcli/arborist", "3 edges"],
  ["pnpm", "@pnpm/lockfile.fs", "3 edges"],
  ["yarn-classic", "@yarnpkg/lockfile", "1 edge"],
  ["yarn-berry", "@yarnpkg/core", "3 edges"],
]) {
  test(`${manager} agrees with ${library}`, () => {
    const { status, stdout, stderr } = verify(folderWith(projects[manager]));
    assert.equal(status, 0, stdout + stderr);
    assert.ok(stdout.includes(`: agrees with ${library} on 3 packages and ${edges}\n`), stdout);
  });
}

test("intended differences are explained, in a UTF-16 lockfile of any name", () => {
  const text = `\ufeff${JSON.stringify(projects.npm["package-lock.json"])}`;
  const { status, stdout } = verify(join(folderWith({ "old.json": Buffer.from(text, "utf16le") }), "old.json"));
  assert.equal(status, 0);
  assert.match(stdout, /^ {2}intended, an alias is listed by its real name: paste is glue@2.0.0$/m);
  assert.match(stdout, /^ {2}intended, local packages are left out of the list: \., \.\/web$/m);
});

test("a difference that leaves the counts equal is printed, and exits 1", () => {
  const real = JSON.stringify(join(repository, "node_modules/@yarnpkg/lockfile"));
  const misreading = `exports.parse = (text) => require(${real}).parse(text.replace('"1.0.0"', '"6.6.6\\\\u001b"'));`;
  const libraries = folderWith({ "@yarnpkg/lockfile/index.js": misreading });
  const { status, stdout } = verifier(libraries)(folderWith(projects["yarn-classic"]));
  assert.equal(status, 1);
  assert.deepEqual(
    stdout.split("\n").filter((line) => line.startsWith("  only")),
    [
      "  only Lockwright has the package glue@1.0.0",
      "  only @yarnpkg/lockfile has the package glue@6.6.6\\u{1b}",
      "  only Lockwright has the edge tinsel@1.0.0 > glue: glue@1.0.0",
      "  only @yarnpkg/lockfile has the edge tinsel@1.0.0 > glue: glue@6.6.6\\u{1b}",
    ],
  );
});

test("what a library cannot know is explained, and is no difference", () => {
  const classic = projects["yarn-classic"];
  const forced = verify(
    folderWith({
      "package.json": { dependencies: { tinsel: "^1.0.0" }, resolutions: { "tinsel/glue": "3.0.0" } },
      "yarn.lock": `${classic["yarn.lock"]}\nglue@3.0.0:\n  version "3.0.0"\n`,
    }),
  );
  assert.equal(forced.status, 0, forced.stdout);
  assert.match(forced.stdout, /^ {2}1 edge not compared: the library alone cannot tell/m);
  const archive = { lockfileVersion: 1, dependencies: { glue: { version: "file:glue-1.0.0.tgz" } } };
  const manifest = { dependencies: { glue: "file:glue-1.0.0.tgz" } };
  const guessed = verify(folderWith({ "package.json": manifest, "package-lock.json": archive }));
  assert.equal(guessed.status, 0, guessed.stdout);
  assert.match(guessed.stdout, /only the name counts: glue$/m);
});

test("a missing library is named with the command that adds it", () => {
  const { status, stderr } = verifier("")(folderWith(projects.pnpm));
  assert.equal(status, 2);
  assert.match(stderr, /npm install --save-dev "@pnpm\/lockfile\.fs@/);
});

test("comparing nothing is no success, and a broken project hides no other", () => {
  const deno = folderWith({ "deno.lock": { version: "5" } });
  const good = folderWith(projects["yarn-classic"]);
  assert.equal(verify().status, 2);
  assert.equal(verify(deno).status, 2);
  assert.equal(verify(deno, good).status, 0);
  const { status, stdout } = verify(folderWith({ "yarn.lock": "<html>" }), deno, good);
  assert.equal(status, 2);
  assert.match(stdout, /^1 agree, 0 differ, 1 not compared, 1 failed$/m);
});

test("a project's Yarn plugins are not run", () => {
  const folder = folderWith({
    ...projects["yarn-berry"],
    ".yarnrc.yml": "plugins:\n  - path: plugin.cjs\n",
    "plugin.cjs": 'require("fs").writeFileSync(`${__dirname}/ran`, "");',
  });
  assert.equal(verify(folder).status, 0);
  assert.ok(!fs.existsSync(join(folder, "ran")));
});
