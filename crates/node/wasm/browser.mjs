// Browsers load no CommonJS, so packing puts the imported files into this one.
import { apiOf } from "./api.cjs";
import { engineOf } from "./engine.cjs";

const response = await fetch(new URL("./lockwright.wasm", import.meta.url));
if (!response.ok) throw new Error(`cannot load ${response.url}: the server answers ${response.status}`);
// Streaming would need the server to name the right media type.
const compiled = await WebAssembly.compile(await response.arrayBuffer());

const api = apiOf(() => engineOf(compiled));
export const { LockwrightError, check, detect, diff, engine, load, loadSync, merge, parse, parseSync } = api;
