// A call that returns a promise works off the event loop. One that changes a project writes it if it is on disk,
// unless `dryRun` is set, and in any case returns the changed files.
import type * as edit from "./types/edit.cjs";
import type * as inventory from "./types/inventory.cjs";
import type { Content, Formatted, InMemory, LoadOptions, Manager, OneOrMore, ParseOptions } from "./types/project.cjs";
import type { Path, Project, ProjectSource, Remarks, Sbom } from "./types/project.cjs";
import type * as review from "./types/review.cjs";

export type * from "./types/edit.cjs";
export type * from "./types/inventory.cjs";
export type * from "./types/project.cjs";
export type * from "./types/review.cjs";

/** Refused input. An argument of the wrong type, or an unknown option, is a `TypeError` instead. */
export class LockwrightError extends Error {
  constructor(details: { code: string; message: string } & Partial<Pick<LockwrightError, "file" | "line" | "hint">>);
  /** A stable name for the kind of failure, such as `syntax` or `unknown-version`. */
  readonly code: string;
  readonly file: string | null;
  /** Counted from 1. */
  readonly line: number | null;
  readonly hint: string | null;
}

/** Tells a lockfile's format by its content. Throws if it is no lockfile. */
export function detect(content: Content): Manager;

/** What answers the calls. WebAssembly reads, checks, diffs and merges files in memory, and refuses the rest. */
export function engine(): "native" | "wasm";

/** Reads a project. */
export function load(project: ProjectSource, options?: LoadOptions): Promise<Project>;
export function loadSync(project: ProjectSource, options?: LoadOptions): Project;

/** Reads a lockfile that has no name from memory. */
export function parse(content: Content, options?: ParseOptions): Promise<Project>;
export function parseSync(content: Content, options?: ParseOptions): Project;

/** Finds drift from the manifests, signs of tampering and breaches of policy. */
export function check(project: ProjectSource, options?: review.CheckOptions): Promise<review.Check>;

/** Compares lockfiles and the settings around them. Of two strings, either may be a git revision. */
export function diff(
  older: ProjectSource,
  newer: ProjectSource,
  options?: review.DiffOptions,
): Promise<review.Diff & Remarks & Formatted>;

/** Names the workspaces whose dependencies a change affects. Of two strings, either may be a git revision. */
export function affected(
  older: ProjectSource,
  newer: ProjectSource,
  options?: review.ReadOptions,
): Promise<review.Affected>;

/** Gives a cache key for the dependencies of each workspace. */
export function hash(project: ProjectSource, options?: review.ReadOptions): Promise<review.Hashes>;

/** Makes a software bill of materials, with the project's `lockwright.toml`. */
export function sbom(project: ProjectSource, options?: inventory.ProjectSbomOptions): Promise<Sbom & Remarks>;

/** Lists the packages by licence. It asks the registry about those that are not installed. */
export function licenses(project: ProjectSource, options?: inventory.LicensesOptions): Promise<inventory.Licenses>;

/** Finds what is really installed in a folder, a root file system or an image. */
export function scan(path: Path, options?: inventory.ScanOptions): Promise<inventory.Scan>;

/** Finds the packages that have security advisories. */
export function audit(project: ProjectSource, options?: inventory.AuditOptions): Promise<inventory.Audit>;

/** Asks whether the registry has every locked package, with the same hash. */
export function cover(project: ProjectSource, options?: inventory.CoverOptions): Promise<inventory.Coverage>;

/** Finds packages in folders, lockfiles, images, SBOMs or bare clones. */
export function find(places: OneOrMore<Path>, options: inventory.FindOptions): Promise<inventory.Found>;

/** Lists the packages of every project below some folders, as `lockwright list --recursive` does. */
export function listAll(
  folders: OneOrMore<Path>,
  options?: inventory.SurveyOptions & { direct?: boolean },
): Promise<inventory.Listing>;

/** Reads a lockfile and writes it again; with `canonical`, in the manager's own order, quoting and wrapping. */
export function format(content: Content, options?: { canonical?: boolean }): Promise<Content>;

/** Makes a project of some workspaces and only what they need: in memory, or with its sources in a folder. */
export function prune(project: InMemory, options: edit.PruneFilesOptions): Promise<edit.PrunedFiles>;
export function prune(project: Path, options: edit.PruneOptions): Promise<edit.Pruned>;

/** Merges versions of a package, among those already locked. */
export function dedupe(project: ProjectSource, options?: edit.DedupeOptions): Promise<edit.Deduped>;

/**
 * Moves a project to another manager. It asks the configured registry for facts that the lockfile lacks.
 * Fails with the code `loss` if the target cannot express something.
 */
export function convert(project: ProjectSource, options: edit.ConvertOptions): Promise<edit.Conversion>;

/** Brings the lockfile in line with the manifests, and moves nothing else. */
export function lock(project: ProjectSource, options?: edit.LockOptions): Promise<edit.Relocked>;

/** Moves packages, direct or not, to the highest version that their ranges admit. */
export function update(project: ProjectSource, options?: edit.UpdateOptions): Promise<edit.Relocked>;

/** Shows the dependencies that have newer versions. */
export function outdated(project: ProjectSource, options?: edit.OutdatedOptions): Promise<edit.Outdated>;

/** Moves packages to the lowest versions that no advisory is about. */
export function fix(project: ProjectSource, options?: edit.FixOptions): Promise<edit.Relocked>;

/** Resolves a conflicted lockfile, keeping both sides' changes. The manifests must be merged already. */
export function merge(project: ProjectSource, options?: edit.MergeOptions): Promise<edit.Relocked>;
