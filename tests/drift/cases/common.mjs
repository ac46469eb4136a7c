// Cases that mean the same to every manager.

const packages = { "wax@1.0.0": {}, "wax@2.0.0": {}, "candle@1.0.0": { dependencies: { wax: "^1.0.0" } } };

/** @type {Record<string, import("../project.mjs").Case>} */
export const cases = {
  "untouched workspace": {
    releases: ["npm11", "pnpm10", "pnpm12", "yarn1", "yarn4", "bun", "deno"],
    packages,
    files: {
      "package.json": { name: "root", private: true, workspaces: ["packages/*"], dependencies: { wax: "^2.0.0" } },
      "pnpm-workspace.yaml": { packages: ["packages/*"] },
      "packages/a/package.json": { name: "a", version: "1.0.0", dependencies: { candle: "^1.0.0" } },
    },
    compare: ["members", "packages"],
  },
  "range leaves the locked version": {
    releases: ["npm6", "npm11", "pnpm10", "yarn1", "yarn4", "bun1.1", "bun", "deno"],
    packages,
    files: { "package.json": { name: "root", version: "1.0.0", dependencies: { wax: "^1.0.0" } } },
    edit: (project) => project.replace("package.json", "^1.0.0", "^2.0.0"),
  },
};
