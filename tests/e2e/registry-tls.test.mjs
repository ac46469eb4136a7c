// The registry client against a loopback HTTPS server with a certificate of its own. It needs `openssl`.
import assert from "node:assert/strict";
import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import * as http from "node:http";
import * as https from "node:https";
import { join } from "node:path";
import { test } from "node:test";
import { binary, folderWith } from "./projects.mjs";

const folder = folderWith({ list: "glue@1.0.0" });

function certificate(name, ...extra) {
  const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
  const args = ["req", "-x509", ...key, "-subj", `/CN=${name}`, "-out", `${name}.pem`, ...extra];
  execFileSync("openssl", args, { cwd: folder, stdio: "pipe" });
  return { cert: fs.readFileSync(join(folder, `${name}.pem`)), key: fs.readFileSync(join(folder, `${name}.key`)) };
}
const authority = certificate("authority");
const signed = ["-CA", "authority.pem", "-CAkey", "authority.key", "-addext", "basicConstraints=CA:FALSE"];
const identity = certificate("server", ...signed, "-addext", "subjectAltName=IP:127.0.0.1");
const misnamed = certificate("misnamed", ...signed, "-addext", "subjectAltName=DNS:other.example");
certificate("client", ...signed);

const manifest = (_, response) => response.end('{"version":"1.0.0","dist":{"tarball":"glue.tgz"}}');

async function listen(context, server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  context.after(() => server.close());
  return `127.0.0.1:${server.address().port}`;
}

function cover(host, settings = [], variables = {}) {
  fs.writeFileSync(join(folder, ".npmrc"), [`registry=https://${host}/`, "fetch-retries=0", ...settings].join("\n"));
  const options = { cwd: folder, env: { HOME: join(folder, "home"), ...variables } };
  return new Promise((done) => {
    execFile(binary, ["cover", "--packages", "list", "--json"], options, (_, stdout) => done(JSON.parse(stdout).packages[0]));
  });
}

test("a private authority is trusted only if the configuration names it", async (context) => {
  const host = await listen(context, https.createServer(identity, manifest));
  assert.match((await cover(host)).reason, /invalid peer certificate/);
  for (const [settings, variables] of [
    [["cafile=authority.pem"]],
    [[`ca[]=${JSON.stringify(String(authority.cert))}`]],
    [[], { NODE_EXTRA_CA_CERTS: join(folder, "authority.pem") }],
    [["strict-ssl=false"]],
  ]) {
    assert.equal((await cover(host, settings, variables)).status, "unverified", String(settings));
  }
  assert.match((await cover(host, ["cafile=nowhere.pem"])).reason, /`cafile` names .*nowhere\.pem/);
});

test("a self-signed server is trusted if the configuration names its certificate, as in npm", async (context) => {
  const host = await listen(context, https.createServer(certificate("self", "-addext", "subjectAltName=IP:127.0.0.1"), manifest));
  assert.equal((await cover(host, ["cafile=self.pem"])).status, "unverified");
  assert.match((await cover(host, ["cafile=authority.pem"])).reason, /invalid peer certificate/);
  assert.match((await cover(host.replace("127.0.0.1", "localhost"), ["cafile=self.pem"])).reason, /not valid for name/);
});

test("a common name counts for a private certificate that has no other", async (context) => {
  const byName = async (/** @type {https.ServerOptions} */ keys) =>
    (await listen(context, https.createServer(keys, manifest))).replace("127.0.0.1", "localhost");
  assert.equal((await cover(await byName(certificate("localhost")), ["cafile=localhost.pem"])).status, "unverified");
  const renamed = await byName(certificate("localhost", "-addext", "subjectAltName=DNS:other.example"));
  assert.match((await cover(renamed, ["cafile=localhost.pem"])).reason, /not valid for name/);
});

test("a self-signed certificate that has expired is refused", async (context) => {
  const { key } = certificate("expired", "-addext", "subjectAltName=IP:127.0.0.1");
  const cert = execFileSync("openssl", ["x509", "-in", "expired.pem", "-key", "expired.key", "-days", "-1"], { cwd: folder, stdio: "pipe" });
  fs.writeFileSync(join(folder, "expired.pem"), cert);
  const host = await listen(context, https.createServer({ cert, key }, manifest));
  assert.match((await cover(host, ["cafile=expired.pem"])).reason, /expired/i);
});

test("a certificate for another name is refused", async (context) => {
  const host = await listen(context, https.createServer(misnamed, manifest));
  assert.match((await cover(host, ["cafile=authority.pem"])).reason, /not valid for name/);
});

test("a client certificate is presented to its registry", async (context) => {
  const host = await listen(context, https.createServer({ ...identity, ca: authority.cert, requestCert: true }, manifest));
  const withKey = (key) => ["cafile=authority.pem", `//${host}/:certfile=client.pem`, `//${host}/:keyfile=${key}`];
  assert.equal((await cover(host, ["cafile=authority.pem"])).status, "unknown");
  assert.equal((await cover(host, withKey("client.key"))).status, "unverified");
  assert.match((await cover(host, withKey("server.key"))).reason, /are not a pair/);
});

test("a redirect to plain HTTP is not followed", async (context) => {
  const plain = context.mock.fn(manifest);
  const location = `http://${await listen(context, http.createServer(plain))}/glue/1.0.0`;
  const redirect = (_, response) => response.writeHead(302, { location }).end();
  const host = await listen(context, https.createServer(identity, redirect));
  assert.match((await cover(host, ["cafile=authority.pem"])).reason, /redirects to an insecure/);
  assert.equal(plain.mock.callCount(), 0);
});
