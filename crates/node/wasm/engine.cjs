// Drives the WebAssembly module (crates/node/src/wasm.rs), so that it answers as the native addon does.
"use strict";

/** @import { Engine } from "../package/lib/call.cjs" */
/** @typedef {{ exports: any, number: number }} Handle */

const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** @param {string} message */
const internalError = (message) => new Error(JSON.stringify({ code: "internal", message }));

/**
 * Makes one call, and returns copies of its outputs with the number of its handle.
 * @param {any} exports
 * @param {Uint8Array[]} inputs
 * @param {Handle[]} handles
 */
function exchange(exports, inputs, handles) {
  // Addresses above 2 GiB arrive as negative numbers. The buffer is another one after the memory has grown.
  const bytesAt = (/** @type {number} */ start, /** @type {number} */ length) =>
    new Uint8Array(exports.memory.buffer, start >>> 0, length);
  for (const input of inputs) bytesAt(exports.input(input.length), input.length).set(input);
  const number = exports.call(handles[0]?.number ?? 0, handles[1]?.number ?? 0);
  const outputs = Array.from({ length: exports.output_count() }, (_, index) =>
    bytesAt(exports.output_start(index), exports.output_length(index)),
  );
  const [text, fields] = outputs.slice(0, 2).map((bytes) => decoder.decode(bytes));
  return { text, fields, contents: outputs.slice(2).map((bytes) => bytes.slice()), number };
}

/**
 * @param {WebAssembly.Module} compiled
 * @returns {Engine}
 */
function engineOf(compiled) {
  const start = () => /** @type {any} */ (new WebAssembly.Instance(compiled, { lockwright: { now: Date.now } }).exports);
  let exports = start();
  let sizeAtLastTurn = exports.memory.buffer.byteLength;
  const unreachable = new FinalizationRegistry((/** @type {Handle} */ handle) => {
    if (handle.exports === exports) exports.release(handle.number);
  });

  /** @type {Engine["now"]} */
  function now(json, contents, ...handles) {
    if (handles.some((handle) => handle.exports !== exports)) {
      throw internalError("this project was lost when Lockwright failed on another input");
    }
    let answer;
    try {
      answer = exchange(exports, [...contents, encoder.encode(json)], handles);
    } catch (cause) {
      // A trap unwinds nothing, so the instance's memory can no longer be trusted.
      exports = start();
      throw internalError(`Lockwright failed on this input: ${cause}`);
    }
    const { number, ...reply } = answer;
    if (reply.fields === undefined) throw new Error(reply.text);
    if (number === 0) return reply;
    const handle = { exports, number };
    unreachable.register(handle, { ...handle });
    return { ...reply, handle };
  }

  /** @type {Engine["later"]} */
  async function later(json, contents, ...handles) {
    const reply = now(json, contents, ...handles);
    // Projects are freed only between turns of the event loop, which a loop of awaited calls would never allow.
    if (exports.memory.buffer.byteLength !== sizeAtLastTurn) {
      sizeAtLastTurn = exports.memory.buffer.byteLength;
      await new Promise((resolve) => setTimeout(resolve));
    }
    return reply;
  }

  return { name: "wasm", now, later };
}

module.exports = { engineOf };
