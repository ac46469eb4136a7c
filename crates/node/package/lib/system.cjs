// The functions that only the native addon answers.
"use strict";
const { callLater, resultOf, toContent } = require("./call.cjs");
const { READING, REGISTRY, RESOLVING, SELECTION, checked } = require("./options.cjs");
const { content, count, flag, path, paths, text, texts } = require("./options.cjs");
const { GATE, command, comparison } = require("./portable.cjs");

/** @import * as api from "../index.cjs" */

const FETCHING = { ...READING, ...REGISTRY };
const AUTHORSHIP = { author: text, supplier: text };
const SCANNING = { installedOnly: flag, image: text };
const ADVISORIES = { db: paths, failOn: text, config: path, vex: paths, vexProduct: texts };
const WRITING = { ...RESOLVING, dryRun: flag };
const SURVEY = { ...READING, jobs: count };
const PRUNING = { ...READING, out: path, include: texts, prod: flag, docker: flag, standalone: flag };
const CONVERTING = { manager: text, to: text, allowLoss: flag, declareImports: flag, keep: flag, dryRun: flag };

const [pruneToFolder, pruneInMemory] = [command("prune", PRUNING, ["out"]), command("prune", PRUNING)];

module.exports = {
  affected: comparison("affected", READING),
  hash: command("hash", READING),
  sbom: command("sbom", { ...FETCHING, ...AUTHORSHIP, format: text, config: path, fetch: flag, fetchArchives: flag }),
  licenses: command("licenses", { ...FETCHING, format: text, notices: flag }),
  scan: command("scan", { ...READING, ...SCANNING, ...AUTHORSHIP, format: text, maxDepth: count, noImports: flag }),
  audit: command("audit", { ...FETCHING, ...GATE, ...ADVISORIES, ...SCANNING, ...AUTHORSHIP, scan: flag, fetchRanges: flag }),
  cover: command("cover", { ...FETCHING, before: text, download: flag }),
  dedupe: command("dedupe", { ...REGISTRY, manager: text, strategy: text, fetchRanges: flag, dryRun: flag }),
  convert: command("convert", { ...REGISTRY, ...CONVERTING }, ["to"]),
  lock: command("lock", WRITING),
  update: command("update", { ...WRITING, packages: texts, workspace: texts, save: flag }),
  outdated: command("outdated", { ...RESOLVING, ...SELECTION, all: flag }),
  fix: command("fix", { ...WRITING, ...SELECTION, ...ADVISORIES, override: flag }),

  /** @param {api.ProjectSource} source @param {object} options */
  prune: (source, options) => (Object(source).files ? pruneInMemory : pruneToFolder)(source, options),

  /** @type {typeof api.format} */
  async format(lockfile, options = {}) {
    const request = { ...checked(options, { canonical: flag }), content: content(lockfile, "content") };
    return toContent((await callLater("format", request)).contents[0]);
  },

  /** @type {typeof api.find} */
  async find(places, options) {
    const request = checked(options, { ...SURVEY, packages: texts, from: paths, history: flag });
    return resultOf(await callLater("find", { ...request, paths: paths(places, "paths") }));
  },

  /** @type {typeof api.listAll} */
  async listAll(folders, options = {}) {
    const request = checked(options, { ...SURVEY, direct: flag });
    return resultOf(await callLater("listAll", { ...request, paths: paths(folders, "paths") }));
  },
};
