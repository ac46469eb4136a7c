// Conversions away from Yarn 6, held against the real targets. It needs the registry.
//
//   cargo build && node --test tests/managers/yarn-zpm.test.mjs
//
// Yarn 6 is not installed here, so the lockfile is written by hand. It locks versions that a new install would not pick.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after, test } from "node:test";
import { binary } from "../e2e/projects.mjs";
import { install, installedEdges } from "./managers.mjs";

const scratch = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "lockwright-zpm-")));
after(() => fs.rmSync(scratch, { recursive: true }));
const entry = (name, version, dependencies) => ({ resolution: { resolution: `${name}@npm:${version}`, version, dependencies } });
const PATCH = "diff --git a/mark.txt b/mark.txt\nnew file mode 100644\n--- /dev/null\n+++ b/mark.txt\n@@ -0,0 +1 @@\n+patched\n";

const project = (wrappy) => ({
  ".yarnrc.yml": "nodeLinker: node-modules\ncatalog:\n  ms: ^2.1.0\n",
  "mark.patch": PATCH,
  "package.json": {
    name: "root",
    version: "1.0.0",
    workspaces: ["apps/*"],
    dependencies: { debug: "^4.3.0", web: "workspace:^", wrappy },
    resolutions: { "debug/ms": "2.0.0" },
  },
  "apps/web/package.json": { name: "web", version: "1.0.0", dependencies: { "old-ms": "npm:ms@^0.7.0" }, devDependencies: { ms: "catalog:" } },
  "yarn.lock": {
    __metadata: { version: 9 },
    entries: {
      "debug@npm:^4.3.0": entry("debug", "4.3.4", { ms: "2.1.2" }),
      "ms@npm:2.0.0": entry("ms", "2.0.0"),
      "ms@npm:^0.7.0": entry("ms", "0.7.1"),
      "ms@npm:^2.1.0": entry("ms", "2.1.1"),
      "wrappy@npm:^1.0.0": entry("wrappy", "1.0.1"),
    },
  },
});

for (const [target, isPatched] of [["npm", false], ["pnpm", true], ["yarn-berry", true]]) {
  test(`${target} installs what Yarn 6 locked`, () => {
    const root = join(scratch, target);
    for (const [file, value] of Object.entries(project(isPatched ? "patch:wrappy@npm%3A^1.0.0#~/mark.patch" : "^1.0.0"))) {
      fs.mkdirSync(dirname(join(root, file)), { recursive: true });
      fs.writeFileSync(join(root, file), typeof value === "string" ? value : `${JSON.stringify(value, null, 2)}\n`);
    }
    execFileSync(binary, ["convert", root, "--to", target], { encoding: "utf8", stdio: "pipe" });
    install(target, "frozen", root);
    assert.deepEqual(installedEdges(root, [".", "apps/web"]), [
      "debug@4.3.4 > ms ms@2.0.0",
      "root@1.0.0 > debug debug@4.3.4",
      "root@1.0.0 > web web@1.0.0",
      "root@1.0.0 > wrappy wrappy@1.0.1",
      "web@1.0.0 > ms ms@2.1.1",
      "web@1.0.0 > old-ms ms@0.7.1",
    ]);
    assert.equal(fs.existsSync(join(root, "node_modules/wrappy/mark.txt")), isPatched);
  });
}
