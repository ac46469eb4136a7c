// A loopback registry of made-up packages, so that a case chooses what exists and installs in a moment.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";

/**
 * Manifests by `name@version`. One under `corp:name@version` is in a second registry, at `{registry}/corp`.
 * The last version listed is `latest`. Two fields are no part of the manifest: `$files` is the archive's
 * content (by default an index.js that holds `module.exports = 1;`), and `$tarball` its path on the server.
 * @typedef {Record<string, { $files?: Record<string, string>, $tarball?: string, [field: string]: unknown }>} Packages
 */

const PUBLISHED = "2020-01-01T00:00:00.000Z";

/**
 * @param {string} path
 * @param {string} text
 */
function tarEntry(path, text) {
  const size = Buffer.byteLength(text);
  const entry = Buffer.alloc(512 + Math.ceil(size / 512) * 512);
  entry.write(`package/${path}`);
  const fields = ["0000644", "0000000", "0000000", size.toString(8).padStart(11, "0"), "03560116604", "        0"];
  entry.write(fields.join("\0"), 100);
  entry.write("ustar\x0000", 257);
  const checksum = entry.reduce((sum, byte) => sum + byte, 0);
  entry.write(`${checksum.toString(8).padStart(6, "0")}\0`, 148);
  entry.write(text, 512);
  return entry;
}

/**
 * The body for each path.
 * @param {Packages} packages
 * @param {string} url
 */
function routes(packages, url) {
  /** @type {Map<string, any>} */
  const bodies = new Map();
  for (const [key, { $files = { "index.js": "module.exports = 1;\n" }, $tarball, ...fields }] of Object.entries(packages)) {
    const [, registry, name, version] = /^(?:(\w+):)?(.+)@(.+)$/.exec(key) ?? [];
    const manifest = { name, version, ...fields };
    const entries = Object.entries({ "package.json": JSON.stringify(manifest), ...$files });
    const archive = gzipSync(Buffer.concat([...entries.map(([path, text]) => tarEntry(path, text)), Buffer.alloc(1024)]));
    const home = registry ? `/${registry}/${name}` : `/${name}`;
    const path = $tarball ?? `${home}/-/${name.split("/").at(-1)}-${version}.tgz`;
    const dist = {
      tarball: url + path,
      integrity: `sha512-${createHash("sha512").update(archive).digest("base64")}`,
      shasum: createHash("sha1").update(archive).digest("hex"),
    };
    const packument = bodies.get(home) ?? { name, versions: {}, time: { created: PUBLISHED, modified: PUBLISHED } };
    packument.versions[version] = { ...manifest, dist };
    packument.time[version] = PUBLISHED;
    packument["dist-tags"] = { latest: version };
    bodies.set(home, packument).set(`${home}/${version}`, packument.versions[version]).set(path, archive);
  }
  return bodies;
}

/** @param {Packages} packages */
export async function serve(packages) {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
  const bodies = routes(packages, url);
  server.on("request", (request, response) => {
    const body = bodies.get(decodeURIComponent(request.url ?? ""));
    const isArchive = Buffer.isBuffer(body);
    response.writeHead(body ? 200 : 404, { "content-type": isArchive ? "application/octet-stream" : "application/json" });
    response.end(isArchive ? body : JSON.stringify(body ?? { error: "Not found" }));
  });
  return { url, close: () => server.close().closeAllConnections() };
}
