// The types are those of `lockwright`. A path, or an option that needs one or a registry, fails with the code
// `unsupported-platform`, and so do `sbom` and `draw` of a project.
export { LockwrightError, check, detect, diff, engine, load, loadSync, merge, parse, parseSync } from "../package/index.cjs";
export type * from "../package/types/project.cjs";
export type * from "../package/types/review.cjs";
export type * from "../package/types/edit.cjs";
