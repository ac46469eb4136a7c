// Yarn classic and Yarn berry: members, settings and what their frozen installs hold against the lockfile.

/** @typedef {import("../project.mjs").Case} Case */
/** @typedef {import("../project.mjs").Project} Project */

const classic = ["yarn1"];
const berry = ["yarn2", "yarn3", "yarn4"];
const modern = ["yarn4.12", "yarn4"];
const latest = ["yarn4"];
const every = [...classic, ...berry];

const packages = {
  "glue@1.0.0": {},
  "glue@1.1.0": {},
  "glue@2.0.0": {},
  "wax@1.0.0": {},
  "tinsel@1.0.0": { dependencies: { glue: "^1.0.0" } },
  "wreath@1.0.0": { dependencies: { tinsel: "^1.0.0" } },
  "odd@1.0.0": { $tarball: "/files/odd/1.0.0.tgz" },
  "@jsr/acme__paths@1.0.0": { $tarball: "/~/11/@jsr/acme__paths/1.0.0.tgz", dependencies: { wax: "^1.0.0" } },
};

const RC = ".yarnrc.yml";
const tinsel = { tinsel: "^1.0.0" };

/**
 * A project whose root has these fields.
 * @param {string[]} releases
 * @param {object} fields
 * @param {Partial<Case>} [rest]
 * @returns {Case}
 */
const project = (releases, fields, rest = {}) => ({
  releases,
  packages,
  ...rest,
  files: { "package.json": { name: "app", version: "1.0.0", private: true, ...fields }, ...rest.files },
});

/**
 * @param {(manifest: any) => unknown} change
 * @returns {(project: Project) => void}
 */
const manifest = (change, folder = ".") => (project) => project.json(`${folder}/package.json`, change);

/**
 * @param {object} settings
 * @returns {(project: Project) => void}
 */
const configure = (settings) => (project) => project.json(RC, (old) => Object.assign(old, settings));

/**
 * @param {string} name
 * @param {object} [fields]
 */
const member = (name, fields) => ({ name, version: "1.0.0", ...fields });

/**
 * Which of these folders the patterns take.
 * @param {string[]} releases
 * @param {string[] | object} workspaces
 * @param {string[]} folders
 * @param {Partial<Case>} [rest]
 */
function members(releases, workspaces, folders, rest) {
  const files = Object.fromEntries(folders.map((folder, at) => [`${folder}/package.json`, member(`m${at}`)]));
  return project(releases, { workspaces, dependencies: { wax: "^1.0.0" } }, { compare: ["members"], ...rest, files: { ...files, ...rest?.files } });
}

/** @param {number} value */
const patch = (value) =>
  `diff --git a/index.js b/index.js\n--- a/index.js\n+++ b/index.js\n@@ -1 +1 @@\n-module.exports = 1;\n+module.exports = ${value};\n`;
const CREATION = "diff --git a/new.js b/new.js\nnew file mode 100644\n--- /dev/null\n+++ b/new.js\n@@ -0,0 +1 @@\n+1;\n";

/**
 * @param {string[]} releases
 * @param {Partial<Case>} [rest]
 */
const patched = (releases, rest) =>
  project(releases, { dependencies: { wax: "patch:wax@npm%3A1.0.0#./wax.patch" } }, { files: { "wax.patch": patch(2) }, ...rest });

/**
 * A project that depends on the folder `vendor` by this protocol.
 * @param {string[]} releases
 * @param {string} protocol
 * @param {Partial<Case>} [rest]
 */
const vendored = (releases, protocol, rest) =>
  project(
    releases,
    { dependencies: { vendor: `${protocol}:./vendor` } },
    { files: { "vendor/package.json": member("vendor", { dependencies: { wax: "^1.0.0" } }), "vendor/index.js": "" }, ...rest },
  );

/**
 * @param {string[]} releases
 * @param {object} resolutions
 * @param {Partial<Case>} [rest]
 */
const resolved = (releases, resolutions, rest) =>
  project(releases, { dependencies: { wreath: "^1.0.0" }, resolutions }, { compare: ["packages"], ...rest });

/**
 * A root and the member `a`, on which it depends.
 * @param {string[]} releases
 * @param {string} range
 * @param {Partial<Case>} [rest]
 */
const siblings = (releases, range, rest) =>
  project(releases, { workspaces: ["a"], dependencies: { a: range } }, { ...rest, files: { "a/package.json": member("a", { dependencies: tinsel }), ...rest?.files } });

const extension = { packageExtensions: { "tinsel@*": { dependencies: { wax: "^1.0.0" } } } };
const jsr = { [RC]: { npmScopes: { jsr: { npmRegistryServer: "{registry}" } } } };
const ignored = /warning\[ignored-setting\]/;
const nested = ["p", "p/a", "p/x", "p/x/inner"];

/** @type {Record<string, Case>} */
export const cases = {
  "members: exclusion": members(every, ["p/*", "!p/x"], nested),
  "members: children of an exclusion": members(every, ["p/**", "!p/x"], nested),
  "members: exclusion of all below": members(every, ["p/**", "!p/x/**"], nested),
  "members: exclusion by a wildcard": members(berry, ["p/**", "!p/x*"], nested),
  "members: exclusion at any depth": members(berry, ["p/**", "!**/x"], nested),
  "members: named again after an exclusion": members(berry, ["p/*", "!p/x", "p/x", "p/x/inner"], nested),
  "members: exclusion comes first": members(berry, ["!p/x", "p/*"], nested),
  "members: ** after a wildcard": members(berry, ["*/**"], nested),
  "members: ** in the middle": members(every, ["p/**/*"], nested),
  "members: spellings": members(every, ["./p/*/", "!./p/a/", "{q,r}"], [...nested, "q"]),
  "members: hidden and vendored folders": members(every, ["p/**", ".tools/*", ".yarn/x", "q/node_modules/*"], [
    "p/.hidden",
    "p/bower_components/x",
    "p/a",
    ".tools/a",
    ".yarn/x",
  ]),
  "members: of a member": members(every, ["p"], ["p/a"], { files: { "p/package.json": member("p", { private: true, workspaces: ["*"] }) } }),
  "members: under packages": members(["yarn1", "yarn4"], { packages: ["p/*"], nohoist: ["**/wax"] }, nested),
  "members: without a name or a version": members(every, ["p/*"], ["p/a"], {
    files: { "p/b/package.json": { version: "1.0.0", dependencies: tinsel }, "p/c/package.json": { name: "c", dependencies: { glue: "^2.0.0" } } },
    compare: ["members", "packages"],
  }),
  "members: one name twice": members(every, ["p/*"], ["p/a", "p/b"], { edit: manifest((it) => (it.name = "m0"), "p/b") }),
  "members: the root's name twice": members(["yarn1", "yarn4"], ["p/*"], ["p/a"], { edit: manifest((it) => (it.name = "app"), "p/a") }),
  "members: root is not private": members(["yarn1", "yarn4"], ["p/*"], ["p/a"], { edit: manifest((it) => delete it.private) }),
  "members: turned off": members(classic, ["p/*"], ["p/a"], { edit: (it) => it.write(".yarnrc", "workspaces-experimental false\n") }),
  "members: one loses its name": siblings(berry, "workspace:a", { edit: manifest((it) => delete it.name, "a") }),
  "root loses its name": project(berry, { dependencies: tinsel }, { edit: manifest((it) => delete it.name) }),
  "root without a name": project(every, { name: undefined, dependencies: tinsel }),

  "sibling by a range": siblings(every, "^1.0.0"),
  "sibling by a range, once that is off": siblings(berry, "^1.0.0", { edit: configure({ enableTransparentWorkspaces: false }) }),
  "sibling leaves its workspace: range": siblings(berry, "workspace:^1.0.0", { edit: manifest((it) => (it.version = "2.0.0"), "a") }),
  "sibling's prerelease against *": project(
    ["yarn1", "yarn4"],
    { workspaces: ["a", "b"] },
    {
      files: { "a/package.json": { name: "wax", version: "2.0.0-rc.1" }, "b/package.json": member("b", { dependencies: { wax: "*" } }) },
      compare: ["packages"],
    },
  ),
  "namesake of a member from the registry": project(
    berry,
    { workspaces: ["a"], dependencies: { wax: "^1.0.0" } },
    { files: { "a/package.json": member("wax"), [RC]: { enableTransparentWorkspaces: false } } },
  ),

  "dependenciesMeta appears": project(berry, { dependencies: tinsel }, { edit: manifest((it) => (it.dependenciesMeta = { tinsel: { built: false } })) }),
  "dependenciesMeta goes": project(latest, { dependencies: tinsel, dependenciesMeta: { "glue@1.1.0": { unplugged: true } } }, { edit: manifest((it) => delete it.dependenciesMeta) }),
  "dependenciesMeta stays": project(berry, {
    dependencies: { ...tinsel, glue: "^1.0.0" },
    optionalDependencies: { wax: "^1.0.0" },
    dependenciesMeta: { tinsel: { built: true, injected: true }, "glue@1.1.0": { unplugged: true }, glue: { optional: true }, wax: { built: false }, odd: {} },
  }),
  "dependenciesMeta that Yarn does not record": project(berry, { dependencies: tinsel }, { edit: manifest((it) => (it.dependenciesMeta = { tinsel: { injected: true } })) }),
  "peer becomes optional": project(berry, { peerDependencies: { wax: "^1" } }, { edit: manifest((it) => (it.peerDependenciesMeta = { wax: { optional: true } })) }),
  "peers that are no ranges": project(berry, {
    peerDependencies: { wax: "latest", glue: "npm:glue@1", tinsel: "" },
    peerDependenciesMeta: { wax: { optional: false }, odd: { optional: true } },
  }),
  "command moves": project(berry, { bin: { app: "a.js" } }, { files: { "a.js": "", "b.js": "" }, edit: manifest((it) => (it.bin = { app: "b.js" })) }),
  "commands stay": project(berry, { name: "@acme/app", bin: "./bin\\a.js" }, { files: { "bin/a.js": "" } }),
  "workspace gains a platform": project(latest, { dependencies: tinsel }, { edit: manifest((it) => (it.os = ["linux", "darwin"])) }),
  "one name in several fields": project(every, { dependencies: { glue: "1.0.0" }, devDependencies: { glue: "2.0.0" }, optionalDependencies: { glue: "1.1.0" } }, { compare: ["packages"] }),

  "entry that nothing needs": project(every, { dependencies: tinsel }, {
    edit: (it) => it.replace("yarn.lock", /(\ntinsel@|\n"tinsel@)([^]*?) {2}dependencies:\n.*\n/, "$1$2"),
  }),
  "range that nothing asks for": project(every, { dependencies: tinsel }, { edit: (it) => it.replace("yarn.lock", /\n("?)(glue@(?:npm:)?)\^1.0.0/, "\n$1$2^1.0.0, $2^1.1.0") }),
  "entry loses its checksum": project(latest, { dependencies: tinsel }, { edit: (it) => it.replace("yarn.lock", / {2}checksum: .*\n/, "") }),
  "lockfile with CRLF": project(["yarn1", "yarn4"], { dependencies: tinsel }, { edit: (it) => it.replace("yarn.lock", /\n/g, "\r\n") }),
  "lockfile of Yarn 1": project(latest, { dependencies: tinsel }, { lockedBy: "yarn1", unreadable: true }),
  "lockfile of Yarn 2": project(["yarn3"], { dependencies: tinsel }, { lockedBy: "yarn2" }),
  "lockfile of Yarn 3": project(["yarn2", "yarn4.12"], { dependencies: tinsel }, { lockedBy: "yarn3" }),
  "lockfile of a later Yarn": project(classic, { dependencies: tinsel }, { lockedBy: "yarn3", unreadable: true }),
  "lockfile of Yarn 4.12": project(latest, { dependencies: tinsel }, { lockedBy: "yarn4.12" }),
  "lockfileFilename": project(["yarn2", "yarn3"], { dependencies: tinsel }, { files: { [RC]: { lockfileFilename: "deps.lock" } }, compare: ["packages"] }),

  "compression is turned on": project([...berry, "yarn4.12"], { dependencies: tinsel }, { edit: configure({ compressionLevel: 9 }) }),
  "compression is no longer mixed": project(modern, { dependencies: tinsel }, { files: { [RC]: { compressionLevel: "mixed" } }, edit: (it) => it.write(RC, {}) }),
  "compression stays": project(["yarn3", "yarn4"], { dependencies: tinsel }, { files: { [RC]: { compressionLevel: 3 } } }),
  "setting of a later release": project(["yarn3", ...modern], { dependencies: tinsel }, { edit: configure({ approvedGitRepositories: [] }) }),
  "setting of an earlier release": project(["yarn3", "yarn4"], { dependencies: tinsel }, { edit: configure({ lockfileFilename: "yarn.lock" }) }),
  "setting of no release": project(berry, { dependencies: tinsel }, { edit: configure({ nodelinker: "pnp" }) }),
  "setting of no release, not strictly": project(berry, { dependencies: tinsel }, { edit: configure({ enableStrictSettings: false, nodelinker: "pnp" }) }),
  "repository that is not approved": project(latest, { dependencies: { wax: "^1.0.0" } }, {
    edit: (it) => {
      const address = `${it.registry}/wax.git#commit=${"1".repeat(40)}`;
      it.replace("yarn.lock", /npm:\^?1.0.0/g, address);
      it.json("package.json", (root) => (root.dependencies.wax = address));
      it.write(RC, { approvedGitRepositories: ["https://git.example/**"] });
    },
    says: /approvedGitRepositories/,
  }),
  "defaultProtocol changes": project(["yarn3", "yarn4"], { dependencies: tinsel }, { edit: configure({ defaultProtocol: "workspace:" }) }),
  "settings of other managers": project(["yarn1", "yarn4"], { dependencies: tinsel, overrides: { glue: "1.0.0" } }, { compare: ["packages"], says: ignored }),

  "extension stays": project(berry, { dependencies: tinsel }, { files: { [RC]: extension }, compare: ["packages"] }),
  "extension appears": project(berry, { dependencies: tinsel }, { edit: configure(extension) }),
  "extension appears for a locked range": project(latest, { dependencies: { ...tinsel, wax: "^1.0.0" } }, { edit: configure(extension) }),
  "extension goes": project(berry, { dependencies: tinsel }, { files: { [RC]: extension }, edit: (it) => it.write(RC, {}) }),
  "extension of a workspace": project(latest, {}, { files: { [RC]: { packageExtensions: { "app@^1": { dependencies: tinsel } } } }, compare: ["packages"] }),

  "catalogs stay": project(modern, { dependencies: { glue: "catalog:", wax: "catalog:old" }, peerDependencies: { glue: "catalog:" } }, {
    files: { [RC]: { catalog: { glue: "^2.0.0", odd: "1.0.0" }, catalogs: { old: { wax: "1.0.0" } } } },
    compare: ["packages"],
  }),
  "catalog widens": project(modern, { dependencies: { glue: "catalog:" } }, { files: { [RC]: { catalog: { glue: "1.1.0" } } }, edit: configure({ catalog: { glue: "^1.0.0" } }) }),
  "catalog named default": project(latest, { dependencies: { glue: "catalog:" } }, {
    files: { [RC]: { catalog: { glue: "1.1.0" } } },
    edit: (it) => it.write(RC, { catalogs: { default: { glue: "1.1.0" } } }),
  }),
  "catalog in a resolution": resolved(modern, { glue: "2.0.0" }, { files: { [RC]: { catalog: { glue: "2.0.0" } } }, edit: manifest((it) => (it.resolutions.glue = "catalog:")) }),
  "resolution of a catalog's range": project(latest, { dependencies: { glue: "catalog:", wreath: "^1.0.0" }, resolutions: { "glue@^1.0.0": "1.0.0" } }, {
    files: { [RC]: { catalog: { glue: "^1.0.0" } } },
    compare: ["packages"],
  }),

  "resolution by name": resolved(every, { glue: "2.0.0" }),
  "resolution by parent": resolved(every, { "tinsel/glue": "1.0.0" }),
  "resolution by a longer path": resolved(every, { "wreath/tinsel/glue": "1.0.0" }),
  "resolution with **": resolved(every, { "**/glue": "1.0.0" }),
  "resolution with ** between": resolved(["yarn1", "yarn4"], { "wreath/**/glue": "2.0.0" }),
  "resolution by range": resolved(berry, { "glue@^1.0.0": "1.0.0" }),
  "resolution by range with its protocol": resolved(berry, { "glue@npm:^1.0.0": "1.0.0" }),
  "resolution by the parent's version": resolved(berry, { "tinsel@1.0.0/glue": "1.0.0" }),
  "resolution by the parent's locator": resolved(berry, { "tinsel@npm:1.0.0/glue": "1.0.0" }),
  "resolution to a tag": resolved(["yarn1", "yarn4"], { glue: "latest" }),
  "resolution to an alias": resolved(["yarn1", "yarn4"], { glue: "npm:wax@1.0.0" }),
  "resolution to an archive": resolved(["yarn1", "yarn4"], { glue: "{registry}/files/odd/1.0.0.tgz" }, { compare: undefined }),
  "resolutions that overlap": resolved(["yarn1", "yarn4"], { "tinsel/glue": "1.0.0", "**/tinsel/glue": "1.0.0", glue: "2.0.0" }),
  "resolution of the root's own dependency": project(every, { dependencies: { glue: "^1.0.0" }, resolutions: { glue: "2.0.0" } }, { compare: ["packages"] }),
  "resolution of a member's dependency": project(["yarn1", "yarn4"], { workspaces: ["a"], resolutions: { glue: "2.0.0" } }, {
    files: { "a/package.json": member("a", { dependencies: { glue: "^1.0.0" } }) },
    compare: ["packages"],
  }),
  "resolution in a member": siblings(["yarn1", "yarn4"], "^1.0.0", { edit: manifest((it) => (it.resolutions = { glue: "2.0.0" }), "a"), says: ignored }),
  "resolution appears that the version fits": resolved(every, {}, { edit: manifest((it) => (it.resolutions = { glue: "~1.1.0" })) }),
  "resolution by parent appears": resolved(["yarn1", "yarn4"], {}, { edit: manifest((it) => (it.resolutions = { "wreath/tinsel/glue": "2.0.0", "tinsel/glue": "2.0.0" })), breaks: /yarn1/, compare: undefined }),
  "resolution by range appears": resolved(every, {}, { edit: manifest((it) => (it.resolutions = { "glue@^1.0.0": "2.0.0" })) }),
  "resolution that the version fits goes": resolved(every, { glue: "1.0.0" }, { edit: manifest((it) => delete it.resolutions) }),

  "patch stays": patched([...berry, "yarn4.12"]),
  "patch changes": patched(berry, { edit: (it) => it.write("wax.patch", patch(3)) }),
  "patch gets CRLF": patched(berry, { edit: (it) => it.replace("wax.patch", /\n/g, "\r\n") }),
  "patch gets a preamble": patched(berry, { edit: (it) => it.write("wax.patch", `Counts to two.\n${patch(2)}`) }),
  "patch is emptied": patched(latest, { edit: (it) => it.write("wax.patch", "") }),
  "patch goes": patched(berry, { edit: (it) => it.remove("wax.patch") }),
  "two patches in a resolution": resolved(["yarn3", "yarn4"], { glue: "patch:glue@npm%3A1.0.0#./a.patch&./b.patch" }, {
    files: { "a.patch": patch(2), "b.patch": CREATION },
  }),
  "patch from the root changes": project(latest, { workspaces: ["a"] }, {
    files: { "a/package.json": member("a", { dependencies: { wax: "patch:wax@npm%3A1.0.0#optional!~/wax.patch" } }), "wax.patch": patch(2) },
    edit: (it) => it.write("wax.patch", patch(3)),
  }),
  "patch of a member stays": project(berry, { workspaces: ["a"] }, {
    files: { "a/package.json": member("a", { dependencies: { wax: "patch:wax@^1.0.0#wax.patch" } }), "a/wax.patch": patch(2) },
  }),

  "file: folder stays": vendored(every, "file"),
  "file: folder gains a dependency": vendored(every, "file", { edit: manifest((it) => (it.dependencies.glue = "^1.0.0"), "vendor"), breaks: /yarn1/ }),
  "file: folder loses a dependency": vendored(["yarn1", "yarn4"], "file", { edit: manifest((it) => delete it.dependencies, "vendor") }),
  "file: folder's version rises": vendored(["yarn1", "yarn3", "yarn4"], "file", { edit: manifest((it) => (it.version = "1.1.0"), "vendor") }),
  "file: folder's source changes": vendored(["yarn1", "yarn4"], "file", { edit: (it) => it.write("vendor/index.js", "1") }),
  "file: folder goes": vendored(["yarn1", "yarn4"], "file", { edit: (it) => it.remove("vendor") }),
  "portal stays": vendored(berry, "portal"),
  "portal gains a dependency": vendored(berry, "portal", { edit: manifest((it) => (it.dependencies.glue = "^1.0.0"), "vendor") }),
  "portal gains a development dependency": vendored(latest, "portal", { edit: manifest((it) => Object.assign(it, { version: "2.0.0", devDependencies: tinsel }), "vendor") }),
  "portal goes": vendored(latest, "portal", { edit: (it) => it.remove("vendor") }),
  "link gains a dependency": vendored(["yarn1", "yarn4"], "link", { edit: manifest((it) => (it.dependencies.glue = "^1.0.0"), "vendor") }),
  "link goes": vendored(["yarn1", "yarn4"], "link", { edit: (it) => it.remove("vendor") }),

  "registry with another layout": project(every, { dependencies: { odd: "^1.0.0" } }, { compare: ["packages"] }),
  "JSR by an alias": project(["yarn1", "yarn4"], { dependencies: { "@acme/paths": "npm:@jsr/acme__paths@^1.0.0" } }, { files: jsr, compare: ["packages"] }),
  "jsr: protocol": project(modern, { dependencies: { "@acme/paths": "jsr:^1.0.0", paths: "jsr:@acme/paths@1" } }, { files: jsr, compare: ["packages"] }),
  "jsr: range changes": project(latest, { dependencies: { "@acme/paths": "jsr:^1.0.0" } }, { files: jsr, edit: manifest((it) => (it.dependencies["@acme/paths"] = "jsr:1")) }),
};
