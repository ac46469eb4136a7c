// Configurations for which the registry that a manager asks, or the credential that it sends, is not obvious.
//
// `<a>` is the address of the loopback registry `a`, and `<//a>` the same without its scheme. A file's path starts in
// the project, or at home with `~/`. The project depends on `glue` and `@acme/ui`, and the weakest of the user's files
// names the registry `user`, so that no manager falls back on its own.

/**
 * @typedef {object} Case
 * @property {RegExp} managers
 * @property {Record<string, string>} [files]
 * @property {Record<string, string>} [env]
 * @property {RegExp} [differs] The managers that Lockwright does not follow here, on purpose.
 */

const all = /./;
const [pnpm, newPnpm, classic, berry, bun] = [/^pnpm/, /^pnpm1/, /^yarn1/, /^yarn[2-9]/, /^bun/];
const bunfig = (/** @type {string} */ text) => ({ "bunfig.toml": `[install]\n${text}` });
const yarnrc = (/** @type {string} */ text) => ({ ".yarnrc.yml": text });
const workspace = (/** @type {string} */ text) => ({ "pnpm-workspace.yaml": `packages: []\n${text}` });
const routes = '{"<a>":{"@":{"authToken":"general"}},"<b>":{"@acme":{"authToken":"scoped"}}}';

/** @type {Record<string, Case>} */
export const cases = {
  "project's .npmrc": { managers: all, files: { ".npmrc": `registry=<a>\n@acme:registry=<b>\n<//a>:_authToken=one\n<//b>:_authToken=two` } },
  "npm_config_registry": { managers: all, files: { ".npmrc": "registry=<b>" }, env: { npm_config_registry: "<a>" } },
  "NPM_CONFIG_REGISTRY": { managers: all, env: { NPM_CONFIG_REGISTRY: "<a>" } },
  "scope and token in variables": {
    managers: /^(npm11|pnpm|yarn1|bun$|deno)/,
    files: { ".npmrc": "registry=<a>" },
    env: { "npm_config_@acme:registry": "<b>", "npm_config_<//a>:_authToken": "one" },
  },
  "variable in a project's token": {
    managers: /^(npm11|pnpm|yarn1|bun|deno)/,
    files: { ".npmrc": `registry=<a>\n<//a>:_authToken=\${TOKEN}` },
    env: { TOKEN: "one" },
  },
  // pnpm 12 takes the comment for a part of the address.
  "comments and quotes": { differs: /pnpm12/, managers: /^(npm11|pnpm1[02]|yarn1|bun$|deno)/, files: { ".npmrc": `registry = <a> ; ours\n<//a>:_authToken="one" ` } },
  ".npmrc above the project": { managers: /^(npm11|pnpm1[02]|yarn1|bun$|deno)/, files: { "../.npmrc": "registry=<a>" } },
  "userconfig": { managers: /^(npm11|pnpm|yarn1|bun|deno)/, files: { "~/other": "registry=<a>" }, env: { NPM_CONFIG_USERCONFIG: "<home>/other" } },
  // Older releases hand the user's token to whichever registry a project names.
  "user's bare token, project's registry": {
    differs: /npm8|pnpm9|yarn1/,
    managers: /^(npm8|pnpm|yarn1|bun$|deno)/,
    files: { "~/.npmrc": "_authToken=one", ".npmrc": "registry=<a>" },
  },

  "pnpm_config_registry": { managers: pnpm, files: { ".npmrc": "registry=<b>" }, env: { pnpm_config_registry: "<a>" } },
  "registry in the workspace file": { managers: pnpm, files: { ...workspace("registry: <a>"), ".npmrc": "registry=<b>" } },
  "registries by scope": { managers: pnpm, files: workspace("registries:\n  default: <a>\n  '@acme': <b>") },
  "registries by address": { managers: /^pnpm1[12]/, files: workspace("registries:\n  <a>:\n    scopes: ['@']\n  <b>:\n    scopes: ['@acme']") },
  "routes of _auth in a variable": { managers: newPnpm, files: { ".npmrc": "registry=<c>" }, env: { pnpm_config__auth: routes } },
  "routes of _auth in config.yaml": { managers: newPnpm, files: { "~/.config/pnpm/config.yaml": `_auth: ${routes}` } },
  "pnpm's rc": { managers: pnpm, files: { "~/.config/pnpm/rc": "@acme:registry=<a>" } },
  "auth.ini": { managers: newPnpm, files: { "~/.config/pnpm/auth.ini": "@acme:registry=<a>\n<//a>:_authToken=one" } },
  "config.yaml against the project's .npmrc": { managers: newPnpm, files: { "~/.config/pnpm/config.yaml": "registry: <a>", ".npmrc": "registry=<b>" } },
  "a scope's token": { managers: /^(pnpm1|npm11)/, files: { ".npmrc": `registry=<a>\n<//a>:_authToken=one\n<//a>:@acme:_authToken=two` } },

  ".yarnrc against .npmrc": { managers: classic, files: { ".yarnrc": 'registry "<a>"\n"@acme:registry" "<a>"', ".npmrc": "registry=<b>\n@acme:registry=<b>" } },
  ".yarnrc against the user's .npmrc": { managers: classic, files: { ".yarnrc": 'registry "<a>"', "~/.npmrc": "registry=<b>" } },
  "YARN_REGISTRY": { managers: classic, files: { ".npmrc": "registry=<b>" }, env: { YARN_REGISTRY: "<a>", npm_config_registry: "<c>" } },
  "always-auth": { managers: classic, files: { ".npmrc": `registry=<a>\n<//a>:_authToken=one\nalways-auth=true` } },
  "--registry in .yarnrc": { managers: classic, files: { ".yarnrc": '--registry "<a>"', ".npmrc": "registry=<b>" } },

  "general token": { managers: berry, files: yarnrc("npmRegistryServer: <a>\nnpmAuthToken: one\nnpmScopes:\n  acme:\n    npmRegistryServer: <b>") },
  "general token, always": { managers: berry, files: yarnrc("npmRegistryServer: <a>\nnpmAuthToken: one\nnpmAlwaysAuth: true") },
  "registry listed without a token": {
    managers: berry,
    files: yarnrc("npmAuthToken: one\nnpmAlwaysAuth: true\nnpmScopes:\n  acme:\n    npmRegistryServer: <b>\nnpmRegistries:\n  <b>:\n    npmAlwaysAuth: false"),
  },
  "registry's token": { managers: berry, files: yarnrc("npmRegistryServer: <a>\nnpmRegistries:\n  '<//a>':\n    npmAuthIdent: bWU6cHc=") },
  "scope's token before its registry's": {
    managers: berry,
    files: yarnrc(
      "npmRegistryServer: <a>\nnpmRegistries:\n  <a>:\n    npmAuthToken: one\n    npmAlwaysAuth: true\n" +
        "npmScopes:\n  acme:\n    npmRegistryServer: <a>\n    npmAuthToken: two",
    ),
  },
  "scope in two files": {
    managers: berry,
    files: { ...yarnrc("npmScopes:\n  acme:\n    npmRegistryServer: <a>"), "~/.yarnrc.yml": "npmScopes:\n  acme:\n    npmRegistryServer: <b>\n    npmAuthToken: one" },
  },
  "Yarn's variables": { managers: berry, files: yarnrc("npmRegistryServer: <b>"), env: { YARN_NPM_REGISTRY_SERVER: "<a>", YARN_NPM_AUTH_TOKEN: "one" } },
  ".env.yarn": {
    managers: berry,
    files: { ...yarnrc("npmRegistryServer: ${WHERE:-<b>}\nnpmAuthToken: ${TOKEN:-none}"), ".env.yarn": "WHERE=<a>\nexport TOKEN='one' # ours" },
    env: { TOKEN: "two" },
  },
  "injectEnvironmentFiles": {
    managers: /^yarn4/,
    files: { ...yarnrc("injectEnvironmentFiles: [ci.env, absent?]\nnpmAuthToken: ${TOKEN:-${OTHER:-none}}"), "ci.env": "OTHER=one", ".env.yarn": "TOKEN=two" },
  },

  "bunfig.toml against .npmrc": {
    managers: bun,
    files: { ...bunfig('registry = "<a>"\n[install.scopes]\nacme = "<a>"'), ".npmrc": "registry=<b>\n@acme:registry=<b>" },
  },
  "user's .bunfig.toml against .npmrc": { managers: bun, files: { "~/.bunfig.toml": '[install]\nregistry = "<a>"', ".npmrc": "registry=<b>" } },
  "bunfig.toml with a token in .npmrc": { managers: bun, files: { ...bunfig('registry = "<a>"'), ".npmrc": `<//a>:_authToken=one` } },
  "token in Bun's address": { managers: bun, files: bunfig('registry = "<a>:_authToken=one"\n[install.scopes]\nacme = "<b>:username=me:_password=pw"') },
  "token in the address of .npmrc": { managers: bun, files: { ".npmrc": "registry=<a>:_authToken=one" } },
  "scope without an address": { managers: bun, files: bunfig('registry = { url = "<a>", token = "one" }\n[install.scopes]\nacme = { token = "two" }') },
  "Bun's variables": { managers: bun, files: bunfig('registry = { url = "<b>", token = "two" }'), env: { BUN_CONFIG_REGISTRY: "<a>", BUN_CONFIG_TOKEN: "one" } },
  "Bun's variable with a token in a file": { managers: bun, files: bunfig('registry = { url = "<b>", token = "two" }'), env: { BUN_CONFIG_REGISTRY: "<a>" } },
  "Bun's .env": {
    managers: bun,
    files: { ...bunfig('registry = { url = "<a>", token = "$ONE" }'), ".npmrc": "@acme:registry=<b>\n<//b>:_authToken=${TWO}", ".env": "ONE=one\nTWO=file" },
    env: { TWO: "two" },
  },
  "Bun's other .env files": {
    managers: bun,
    files: {
      ...bunfig('registry = { url = "<a>", token = "$ONE" }\n[install.scopes]\nacme = { url = "<b>", token = "$TWO" }'),
      ".env": "ONE=plain\nTWO=plain",
      ".env.local": "ONE=local",
      ".env.development": "TWO=development",
      ".env.production": "ONE=production\nTWO=production",
    },
  },
  "registry in Bun's .env": { managers: bun, files: { ".env": "NPM_CONFIG_REGISTRY=<a>" } },
};
