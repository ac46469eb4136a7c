"use strict";
const { callNow } = require("./call.cjs");
const { text } = require("./options.cjs");

/** @import * as api from "../index.cjs" */

/** @implements {api.PackageSet} */
class PackageSet {
  #handle;
  #size;
  /** @type {api.Package[] | undefined} */
  #packages;

  /** @param {import("./call.cjs").Reply} reply */
  constructor({ handle, fields }) {
    this.#handle = handle;
    this.#size = JSON.parse(fields).size;
  }

  /** @returns {number} */
  get size() {
    return this.#size;
  }

  [Symbol.iterator]() {
    this.#packages ??= unpack(this.#handle, false);
    return this.#packages.values();
  }

  detailed() {
    return /** @type {api.DetailedPackage[]} */ (unpack(this.#handle, true));
  }

  toJSON() {
    return this.detailed();
  }

  /** @param {string} pattern @returns {boolean} */
  has(pattern) {
    return callNow("has", { pattern: text(pattern, "pattern") }, this.#handle).text === "true";
  }

  /** @param {api.PackageSet} other @returns {api.PackageSet} */
  union(other) {
    return new PackageSet(callNow("union", {}, this.#handle, PackageSet.#handleOf(other)));
  }

  /** @param {api.PackageSet} other @returns {api.PackageSet} */
  intersection(other) {
    return new PackageSet(callNow("intersection", {}, this.#handle, PackageSet.#handleOf(other)));
  }

  /** @param {api.PackageSet} other @returns {api.PackageSet} */
  difference(other) {
    return new PackageSet(callNow("difference", {}, this.#handle, PackageSet.#handleOf(other)));
  }

  /** @param {api.PackageSet} other @returns {boolean} */
  isSubsetOf(other) {
    return callNow("isSubset", {}, this.#handle, PackageSet.#handleOf(other)).text === "true";
  }

  /** @param {api.PackageSet} other @returns {boolean} */
  isSupersetOf(other) {
    return callNow("isSubset", {}, PackageSet.#handleOf(other), this.#handle).text === "true";
  }

  /** @param {api.PackageSet} set @returns {object} */
  static #handleOf(set) {
    if (set instanceof PackageSet) return set.#handle;
    throw new TypeError("expected a set that `packages()` gave");
  }
}

/**
 * The inverse of `rows` in `set.rs`.
 * @param {object} handle
 * @param {boolean} detailed
 */
function unpack(handle, detailed) {
  const { text: strings, fields, contents } = callNow("rows", { detailed }, handle);
  /** @type {{ sources: api.Source[], kinds: api.Kind[] }} */
  const { sources, kinds } = JSON.parse(fields);
  const numbers = new DataView(contents[0].buffer, contents[0].byteOffset, contents[0].length);
  /** @type {(readonly api.Kind[])[]} */
  const scopesByBits = [];
  let next = 0;
  let offset = 0;
  const number = () => numbers.getUint32(4 * next++, true);
  const string = () => {
    const lengthPlusOne = number();
    return lengthPlusOne === 0 ? null : strings.slice(offset, (offset += lengthPlusOne - 1));
  };
  /** @param {number} bits */
  const scopes = (bits) => (scopesByBits[bits] ??= Object.freeze(kinds.filter((_, bit) => bits & (1 << bit))));
  /** @type {api.Package[]} */
  const packages = [];
  while (4 * next < contents[0].length) {
    const row = {
      name: string() ?? "",
      version: string(),
      source: sources[number()],
      scopes: scopes(number()),
      direct: number() === 1,
    };
    packages.push(detailed ? Object.assign(row, { purl: string(), integrity: string(), resolved: string() }) : row);
  }
  return packages;
}

module.exports = { PackageSet };
