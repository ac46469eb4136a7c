// A loopback mirror of the configured registry, which also answers npm's bulk advisory endpoint from a folder of
// OSV records. It keeps every answer in memory, and runs in a thread of its own.
import { once } from "node:events";
import * as fs from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { Worker, isMainThread, parentPort, workerData } from "node:worker_threads";
import { gunzipSync } from "node:zlib";
import semver from "semver";

/** @typedef {{ upstream: string, records: string }} Options */

/** @type {Record<string, string>} */
const OPERATORS = { introduced: "|| >=", fixed: " <", last_affected: " <=" };

/** @param {import("../../tests/e2e/osv.mjs").Affected} affected */
function rangeOf({ ranges = [], versions = [] }) {
  const events = ranges.flatMap(({ events }) => events).flatMap((event) => Object.entries(event));
  const spelled = events.map(([kind, at]) => ` ${OPERATORS[kind]}${at === "0" ? "0.0.0" : at}`).join("");
  return spelled.replace("||", "").replace(/ +/g, " ").trim() || versions.join(" || ");
}

/** @param {string} folder */
function advisoriesIn(folder) {
  const files = fs.readdirSync(folder).filter((file) => file.endsWith(".json"));
  const records = files.map((file) => JSON.parse(fs.readFileSync(join(folder, file), "utf8")));
  const all = records.flatMap((record) => (record.withdrawn ? [] : record.affected).map((/** @type {any} */ affected) => ({ record, affected })));
  return all.map(({ record, affected }, index) => ({
    id: index + 1,
    name: affected.package.name,
    url: `https://advisories.example/${record.id}`,
    title: record.summary ?? record.id,
    severity: "high",
    vulnerable_versions: rangeOf(affected),
    cwe: [],
    cvss: { score: 0, vectorString: null },
  }));
}

/** @param {Options} options */
function serve({ upstream, records }) {
  const advisories = advisoriesIn(records);
  /** @type {Map<string, Promise<[number, Buffer | string]>>} */
  const answers = new Map();

  /** @type {(body: Buffer) => Promise<[number, string]>} */
  const bulk = async (body) => {
    /** @type {Record<string, string[]>} */
    const asked = JSON.parse(String(body[0] === 0x1f ? gunzipSync(body) : body));
    /** @type {Record<string, object[]>} */
    const found = {};
    for (const { name, ...advisory } of advisories) {
      const isAbout = (/** @type {string} */ version) => semver.satisfies(version, advisory.vulnerable_versions, { includePrerelease: true });
      if (asked[name]?.some(isAbout)) (found[name] ??= []).push(advisory);
    }
    return [200, JSON.stringify(found)];
  };
  /** @type {(path: string, accept: string) => Promise<[number, Buffer]>} */
  const mirrored = async (path, accept) => {
    const response = await fetch(upstream.replace(/\/$/, "") + path, { headers: { accept } });
    return [response.status, Buffer.from(await response.arrayBuffer())];
  };

  const server = createServer(async (request, response) => {
    const [path, accept, body] = [request.url ?? "/", request.headers.accept ?? "*/*", await buffer(request)];
    const key = `${path} ${accept} ${body.toString("latin1")}`;
    const answer = answers.get(key) ?? (request.method === "POST" ? bulk(body) : mirrored(path, accept));
    answers.set(key, answer);
    const [status, content] = await answer;
    response.writeHead(status, { "content-type": "application/json", "cache-control": "public, max-age=300" }).end(content);
  });
  server.listen(0, "127.0.0.1", () => {
    parentPort?.postMessage(`http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}/`);
  });
}

/**
 * @param {Options} options
 * @returns {Promise<{ address: string, stop: () => Promise<number> }>}
 */
export async function start(options) {
  const worker = new Worker(new URL(import.meta.url), { workerData: options });
  worker.unref();
  const [address] = await once(worker, "message");
  return { address, stop: () => worker.terminate() };
}

if (!isMainThread) serve(workerData);
