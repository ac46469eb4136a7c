// Builds elements. Text from the lockfile only ever becomes text nodes.

/** @typedef {Node | string | false | undefined} Child */

/** @param {string} text Spells out the control characters and direction overrides that could disguise a name. */
export const visible = (text) =>
  text.replace(/[\p{Cc}\p{Cf}]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {(Child | Child[])[]} children
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children.flat()) if (child) made.append(typeof child === "string" ? visible(child) : child);
  return made;
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** A longer name is set smaller, so that it fits on three lines. */
const SHORT_NAME = 22;

/**
 * @param {import("./view.mjs").View} view
 * @param {number} pkg
 */
export function label({ data, names }, pkg) {
  const [title, { version, advisories }] = [names.titles[pkg], data.packages[pkg]];
  const classes = ["name", title.length > SHORT_NAME && "long", advisories.some(({ excepted }) => excepted === null) && "affected"];
  const name = element("span", { class: classes.filter(Boolean).join(" "), title: visible(title) }, title);
  return [name, " ", element("span", { class: "version" }, version)];
}

/** @param {import("./model.mjs").Advisory | undefined} advisory */
export const advisoryTag = (advisory) => advisory && tag(advisory.excepted === null ? advisory.severity : "excepted");

/** @param {string} text */
export const tag = (text) => text !== "" && element("span", { class: `tag ${text.replace(/\W/g, "-")}` }, text);

/**
 * @param {number} count
 * @param {string} one
 */
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
