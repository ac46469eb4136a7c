"use strict";
const { call } = require("./addon.cjs");

/** @import * as api from "../index.cjs" */

/** @implements {api.PackageSet} */
class PackageSet {
  #handle;
  /** @type {api.Package[] | undefined} */
  #packages;

  /** @param {object} handle */
  constructor(handle) {
    this.#handle = handle;
  }

  /** @returns {number} */
  get size() {
    return call("setSize", this.#handle);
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
    return call("setHas", this.#handle, pattern);
  }

  /** @param {api.PackageSet} other @returns {api.PackageSet} */
  union(other) {
    return new PackageSet(call("setUnion", this.#handle, PackageSet.#handleOf(other)));
  }

  /** @param {api.PackageSet} other @returns {api.PackageSet} */
  intersection(other) {
    return new PackageSet(call("setIntersection", this.#handle, PackageSet.#handleOf(other)));
  }

  /** @param {api.PackageSet} other @returns {api.PackageSet} */
  difference(other) {
    return new PackageSet(call("setDifference", this.#handle, PackageSet.#handleOf(other)));
  }

  /** @param {api.PackageSet} other @returns {boolean} */
  isSubsetOf(other) {
    return call("setIsSubset", this.#handle, PackageSet.#handleOf(other));
  }

  /** @param {api.PackageSet} other @returns {boolean} */
  isSupersetOf(other) {
    return call("setIsSubset", PackageSet.#handleOf(other), this.#handle);
  }

  /** @param {api.PackageSet} set @returns {object} */
  static #handleOf(set) {
    if (set instanceof PackageSet) return set.#handle;
    throw new TypeError("expected a set that `packages()` gave");
  }
}

/**
 * The inverse of `rows.rs` in the addon.
 * @param {object} handle
 * @param {boolean} detailed
 */
function unpack(handle, detailed) {
  /** @type {{ text: string, numbers: Uint32Array, sources: api.Source[], kinds: api.Kind[] }} */
  const { text, numbers, sources, kinds } = call("setRows", handle, detailed);
  /** @type {(readonly api.Kind[])[]} */
  const scopesByBits = [];
  let next = 0;
  let offset = 0;
  const string = () => {
    const lengthPlusOne = numbers[next++];
    return lengthPlusOne === 0 ? null : text.slice(offset, (offset += lengthPlusOne - 1));
  };
  /** @param {number} bits */
  const scopes = (bits) => (scopesByBits[bits] ??= Object.freeze(kinds.filter((_, bit) => bits & (1 << bit))));
  /** @type {api.Package[]} */
  const packages = [];
  while (next < numbers.length) {
    const row = {
      name: string() ?? "",
      version: string(),
      source: sources[numbers[next++]],
      scopes: scopes(numbers[next++]),
      direct: numbers[next++] === 1,
    };
    packages.push(detailed ? Object.assign(row, { purl: string(), integrity: string(), resolved: string() }) : row);
  }
  return packages;
}

module.exports = { PackageSet };
