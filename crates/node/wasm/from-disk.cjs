// The engine in Node, for this package and for `lockwright` where that has no addon.
"use strict";
const { readFileSync } = require("node:fs");
const { join } = require("node:path");
const { engineOf } = require("./engine.cjs");

exports.loadEngine = () => engineOf(new WebAssembly.Module(readFileSync(join(__dirname, "lockwright.wasm"))));
