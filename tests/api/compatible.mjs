// Checks that the crates still offer all of the public Rust API that was released.
// Usage: node tests/api/compatible.mjs            compares with each list in this folder
//        node tests/api/compatible.mjs --print    prints the list of the checkout in the working directory
//
// A list has one line for each fact that a program may rely on: an item at a path with its signature, a trait that
// a type implements (Send and Sync too), all members of a type that is not `#[non_exhaustive]`, and the methods that
// a trait requires. Types go by their last name, so moving an item behind a re-export changes no line.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CRATES = ["lockfile", "inventory", "registry", "report", "fleet"].map((name) => `lockwright-${name}`);
/** Implementations that the compiler adds, and that a stable program cannot name. */
const UNSTABLE = new Set(["Freeze", "StructuralPartialEq", "UnsafeUnpin", "TrivialClone"]);
const folder = fileURLToPath(new URL(".", import.meta.url));

/**
 * A part of rustdoc's JSON as text, without ids and the modules on a path.
 * @param {any} node
 * @returns {string}
 */
function show(node) {
  if (node === null || typeof node !== "object") return String(node ?? "");
  if (Array.isArray(node)) return node.map(show).join(", ");
  if ("path" in node) return node.path.split("::").pop() + show(node.args);
  if ("angle_bracketed" in node) return `<${show([...node.angle_bracketed.args, ...node.angle_bracketed.constraints])}>`;
  if ("borrowed_ref" in node) {
    const { lifetime, is_mutable: isMutable, type } = node.borrowed_ref;
    return `&${lifetime ? `${lifetime} ` : ""}${isMutable ? "mut " : ""}${show(type)}`;
  }
  const plain = ["resolved_path", "generic", "primitive", "type", "lifetime", "trait_bound", "trait"];
  const fields = Object.entries(node).filter(([key, value]) => key !== "id" && value && value !== "none" && show(value));
  return fields.map(([key, value]) => (plain.includes(key) ? show(value) : `${key}(${show(value)})`)).join(" ");
}

/** @param {any} item */
const isOpen = (item) => JSON.stringify(item.attrs).includes("non_exhaustive");

/**
 * The facts about one item and all that is in it.
 * @param {Record<string, any>} index
 * @param {any} item
 * @param {string} path
 * @returns {string[]}
 */
function facts(index, item, path) {
  const [[kind, inner]] = Object.entries(item.inner);
  /** @param {(number | null)[]} ids */
  const items = (ids) => ids.map((id) => index[String(id)]).filter(Boolean);
  /** @param {any[]} members */
  const within = (members) => members.flatMap((it) => facts(index, it, `${path}::${it.name ?? it.inner.use?.name}`));
  /** @param {any[]} members */
  const names = (members) => members.map((member) => member.name).join(", ");
  const implemented = items(inner.impls ?? []).flatMap(({ inner: { impl } }) => {
    if (!impl.trait) return within(items(impl.items));
    const isKnown = !impl.blanket_impl && !impl.is_negative && !UNSTABLE.has(show(impl.trait));
    return isKnown ? [`${path}: impl ${show(impl.trait)} for ${show(impl.for)}`] : [];
  });
  switch (kind) {
    case "module":
      return within(items(inner.items));
    case "use":
      return index[inner.id] ? facts(index, index[inner.id], path) : [`${path}: use`];
    case "function": {
      const parameters = inner.sig.inputs.map((/** @type {any[]} */ [, type]) => type);
      return [`${path}: fn<${show(inner.generics)}>(${show(parameters)}) -> ${show(inner.sig.output)}`];
    }
    case "struct":
    case "variant": {
      const record = inner.kind.plain ?? inner.kind.struct;
      const ids = record?.fields ?? inner.kind.tuple ?? [];
      const isClosed = !isOpen(item) && !record?.has_stripped_fields && !ids.includes(null);
      const whole = isClosed ? [`${path}: has only the fields {${names(items(ids))}}`] : [];
      return [`${path}: ${kind}<${show(inner.generics)}>`, ...whole, ...within(items(ids)), ...implemented];
    }
    case "enum": {
      const variants = items(inner.variants);
      const whole = isOpen(item) ? [] : [`${path}: has only the variants {${names(variants)}}`];
      const casts = variants.map((variant, position) => `${path}::${variant.name}: is variant ${position}`);
      return [`${path}: enum<${show(inner.generics)}>`, ...whole, ...casts, ...within(variants), ...implemented];
    }
    case "trait": {
      const required = items(inner.items).filter((member) => !member.inner.function?.has_body);
      return [`${path}: trait ${show(inner.bounds)} requires {${names(required)}}`, ...within(items(inner.items))];
    }
    default:
      return [`${path}: ${kind} ${show(kind.endsWith("const") || kind === "constant" ? inner.type : inner)}`];
  }
}

function currentFacts() {
  const target = process.env.CARGO_TARGET_DIR ?? "target";
  // Only rustdoc is told to allow JSON, so that what the linter has checked is not built again.
  const env = { ...process.env, RUSTDOCFLAGS: "-Zunstable-options --output-format json --cap-lints allow" };
  const bootstrap = CRATES.map((name) => name.replace("-", "_")).join(",");
  const selection = ["--workspace", "--exclude", "lockwright", "--exclude", "lockwright-node"];
  execFileSync("cargo", ["doc", "--quiet", "--locked", "--no-deps", "--all-features", ...selection], {
    env: { ...env, RUSTC_BOOTSTRAP: bootstrap },
    stdio: ["ignore", 2, 2],
  });
  const all = bootstrap.split(",").flatMap((name) => {
    const { index, root } = JSON.parse(fs.readFileSync(join(target, "doc", `${name}.json`), "utf8"));
    return facts(index, index[root], name.replace("lockwright_", ""));
  });
  return new Set(all.sort());
}

const current = currentFacts();
if (process.argv.includes("--print")) {
  console.log([...current].join("\n"));
} else {
  const lists = fs.readdirSync(folder).filter((name) => name.endsWith(".txt"));
  const released = lists.flatMap((name) => fs.readFileSync(join(folder, name), "utf8").trim().split(/\r?\n/));
  const broken = released.filter((fact) => !current.has(fact));
  for (const fact of broken) console.log(`no longer true: ${fact}`);
  console.log(`${released.length - broken.length} of ${released.length} released facts hold`);
  process.exitCode = broken.length === 0 && released.length > 0 ? 0 : 1;
}
