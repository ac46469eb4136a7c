// The whole view as one value, and its place in the address. It names things, so a link outlives the file.

/**
 * @typedef {object} State
 * @property {string} tab
 * @property {string} search
 * @property {string} workspace Its path, or nothing for all.
 * @property {string} scope
 * @property {string} package Its id, which is `name@version` for most.
 */

/** @type {State} */
const START = { tab: "packages", search: "", workspace: "", scope: "all", package: "" };
const FIELDS = /** @type {(keyof State)[]} */ (Object.keys(START));

/**
 * @param {string} hash
 * @param {Partial<Record<keyof State, string[]>>} choices A value that the page does not offer gives way to the first.
 */
export function fromAddress(hash, choices) {
  const parameters = new URLSearchParams(hash.slice(1));
  const state = { ...START };
  for (const field of FIELDS) {
    const value = parameters.get(field) ?? START[field];
    const offered = choices[field] ?? [value];
    state[field] = offered.includes(value) ? value : offered[0];
  }
  return state;
}

/** @param {State} state */
export function toAddress(state) {
  const changed = FIELDS.filter((field) => state[field] !== START[field]).map((field) => [field, state[field]]);
  return `#${new URLSearchParams(changed).toString().replaceAll("%40", "@").replaceAll("%2F", "/")}`;
}
