// The evaluation rules of the OSV schema, restated on npm's `semver`, and small records for tests.
import semver from "semver";

/**
 * @typedef {Record<string, string>} Event
 * @typedef {{ package: { name: string }, versions?: string[], ranges?: { events: Event[] }[] }} Affected
 */

/** @type {(a: string, b: string) => number} */
const compare = (a, b) => (a === "0" ? -1 : b === "0" ? 1 : semver.compare(a, b));

/**
 * @param {string} version
 * @param {{ events: Event[] }} range
 */
function inRange(version, { events }) {
  const limits = events.flatMap(({ limit }) => limit ?? []);
  const passed = events
    .flatMap((event) => Object.entries(event))
    .filter(([kind, at]) => kind !== "limit" && compare(version, at) >= (kind === "last_affected" ? 1 : 0))
    .sort(([, a], [, b]) => compare(a, b));
  return passed.at(-1)?.[0] === "introduced" && (!limits.length || limits.some((limit) => semver.lt(version, limit)));
}

/** @type {(version: string, record: { affected: Affected[] }) => boolean} */
export const isAffected = (version, { affected }) =>
  affected.some(({ versions, ranges }) => versions?.includes(version) || ranges?.some((it) => inRange(version, it)));

/**
 * A record on all versions of a package below `fixed`.
 * @param {string} id
 * @param {string} name
 * @param {string} fixed
 * @param {object} [fields]
 */
export function record(id, name, fixed, fields) {
  const ranges = [{ type: "SEMVER", events: [{ introduced: "0" }, { fixed }] }];
  return { id, summary: `A flaw in ${name}`, affected: [{ package: { ecosystem: "npm", name }, ranges }], ...fields };
}
