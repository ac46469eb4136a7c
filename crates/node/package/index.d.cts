/** The manager whose format a lockfile has. */
export type Manager = "npm" | "pnpm" | "yarn-classic" | "yarn-berry" | "yarn-zpm" | "bun" | "deno" | "vlt";

/** Where a node's files come from. The first two are local, and so no packages. */
export type Source = "workspace" | "directory" | "registry" | "jsr" | "git" | "tarball" | "url";

/** How a dependency is declared, and the kind of a path of dependencies. */
export type Kind = "production" | "development" | "optional" | "peer";

/** A file's text, or its bytes in UTF-8, UTF-16 or Bun's binary format. */
export type Content = string | Uint8Array;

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

/** Reads a project's folder, a folder within one, or a lockfile of any name, off the event loop. */
export function load(path: string | URL): Promise<Project>;
export function loadSync(path: string | URL): Project;

/** Reads a lockfile from memory, off the event loop. */
export function parse(content: Content, options?: ParseOptions): Promise<Project>;
export function parseSync(content: Content, options?: ParseOptions): Project;

export interface ParseOptions {
  /** The project's other files, by their paths from its root. Yarn needs each `package.json` for scopes. */
  files?: Readonly<Record<string, Content>>;
}

/** A whole project. It never changes, and does not follow changes to its files. */
export interface Project extends View {
  /** The folder that holds the lockfile; null after `parse`. */
  readonly root: string | null;
  readonly lockfile: Lockfile;
  /** The root, then its members. A name that nothing records is empty. */
  readonly workspaces: readonly { name: string; version: string | null; path: string }[];
  /** What could not be known, or was passed over. */
  readonly warnings: readonly Warning[];
  /** A part of the project. Throws if a workspace is unknown, or if missing manifests would make it a guess. */
  select(selection: Selection): View;
}

export interface Lockfile {
  /** The file's name within the root; `-` after `parse`. */
  path: string;
  manager: Manager;
  /** The format's version. */
  version: string;
}

export interface Warning {
  code: string;
  message: string;
}

/** `--workspace` and `--omit` of the command line. */
export interface Selection {
  /** Names, paths or globs. */
  workspace?: string | readonly string[];
  omit?: Omitted | readonly Omitted[];
}

export type Omitted = "dev" | "optional" | "peer";

/** A project, or a part of one. */
export interface View {
  /** Each package once, by its real name, without workspaces and local folders. */
  packages(): PackageSet;
  /** Each package that matches `NAME` or `NAME@RANGE`, as `lockwright why --json` prints it. May be empty. */
  why(pattern: string): Explanation[];
  /** Every installed instance and every edge, as `lockwright graph --json` prints them. */
  graph(): Promise<Graph>;
  /** A software bill of materials, with the licences that the lockfile or an install tells. */
  sbom(options?: SbomOptions): Promise<Sbom>;
  /** What changes from this to `newer`, which may be of another manager. */
  diff(newer: View): Promise<Diff>;
}

export interface Package {
  readonly name: string;
  readonly version: string | null;
  readonly source: Source;
  /** The kinds of path by which the workspaces reach it. Empty for an orphan entry. */
  readonly scopes: readonly Kind[];
  /** Whether a workspace declares it. */
  readonly direct: boolean;
}

/** A row of `lockwright list --json`. */
export interface DetailedPackage extends Package {
  readonly purl: string | null;
  readonly integrity: string | null;
  /** The recorded address, without credentials. */
  readonly resolved: string | null;
}

/** Packages in order of name and version. They compare by name, version and source, also across projects. */
export interface PackageSet extends Iterable<Package> {
  readonly size: number;
  /** Whether a package matches `NAME` or `NAME@RANGE`. */
  has(pattern: string): boolean;
  /** A package that is in both has the scopes of both. */
  union(other: PackageSet): PackageSet;
  intersection(other: PackageSet): PackageSet;
  difference(other: PackageSet): PackageSet;
  isSubsetOf(other: PackageSet): boolean;
  isSupersetOf(other: PackageSet): boolean;
  /** The packages with their hashes and addresses, which iterating leaves out. */
  detailed(): DetailedPackage[];
  toJSON(): DetailedPackage[];
}

/** What names a node: one installed instance of a package, or a workspace or folder. */
export interface Identity {
  /** Unique in the project. */
  id: string;
  name: string;
  version: string | null;
  source: Source;
  /** For a workspace or a folder: its path from the root, with `/`. */
  path: string | null;
}

export interface Explanation extends Identity {
  scopes: Kind[];
  /** The shortest from each workspace that needs the package. Each starts with that workspace. */
  paths: Step[][];
}

export interface Step extends Identity {
  /** The name that the step before imports it by. Like `kind`, null for the first. */
  as: string | null;
  kind: Kind | null;
}

export interface Graph {
  schema: number;
  lockfile: Lockfile;
  nodes: GraphNode[];
  edges: GraphEdge[];
  /** Dependencies that have no entry. */
  unresolved: Omit<GraphEdge, "to">[];
}

export interface GraphNode extends Identity {
  resolved: string | null;
  integrity: string | null;
  /** A hash that is not the archive's, such as Yarn berry's. */
  checksum: string | null;
  scopes: Kind[];
  bundled?: boolean;
  patched?: boolean;
  /** Set if it locks the manager itself or its configuration. */
  tooling?: boolean;
}

export interface GraphEdge {
  from: string;
  to: string;
  /** The name that the dependent imports, which for an alias is not the package's. */
  name: string;
  kind: Kind;
  range: string | null;
  /** Set if an install may go without it. */
  optional?: boolean;
  /** Set for a peer that the manager only connects to what others install. */
  weak?: boolean;
  /** Set if a package extension adds the dependency. */
  extension?: boolean;
}

export interface SbomOptions {
  /** By default `cyclonedx`, which is version 1.6. */
  format?: "cyclonedx" | "cyclonedx-1.7" | "spdx";
}

export interface Sbom {
  /** The document, in JSON. */
  text: string;
  /** What it lacks, beyond the project's own warnings. */
  warnings: Warning[];
}

/** What `lockwright diff --json` prints. */
export interface Diff {
  schema: number;
  /** What a reviewer must see, gravest first. */
  alerts: { kind: string; name: string; version: string | null; old: string | null; new: string | null }[];
  changes: Change[];
  /** The other differences in what is recorded. */
  details: { name: string; version: string | null; field: string; old: string | null; new: string | null }[];
}

export interface Change {
  kind: "added" | "removed" | "upgraded" | "downgraded" | "changed";
  name: string;
  old: Release | null;
  new: Release | null;
  /** The workspaces whose own dependency changed. */
  workspaces: string[];
  /** For a transitive change, the direct dependency that brought it. */
  via: string | null;
  /** Whether the versions differ in their major number or, below 1.0.0, in their minor one. */
  major: boolean;
}

export interface Release {
  version: string | null;
  source: Source;
  address: string | null;
  scopes: Kind[];
}

/** Writes the part of a project that some workspaces need to a folder, as `lockwright prune` does. */
export function prune(path: string | URL, options: PruneOptions): Promise<Pruned>;

export interface PruneOptions {
  /** Names, paths or globs. */
  workspace: string | readonly string[];
  out: string | URL;
  /** Leaves out development dependencies. */
  prod?: boolean;
  /** Puts what an install needs apart from the sources, for Docker's layer cache. */
  docker?: boolean;
  /** Makes the one workspace the root of a project of its own. */
  standalone?: boolean;
}

export interface Pruned {
  /** The paths of the workspaces that were kept. */
  workspaces: string[];
  lockfile: string;
  packages: number;
  packagesBefore: number;
  warnings: Warning[];
}

/**
 * Moves a project to another manager in place, as `lockwright convert` does. It asks the configured registry
 * for facts that the lockfile lacks. Fails with the code `loss` if the target cannot express something.
 */
export function convert(path: string | URL, options: ConvertOptions): Promise<Conversion>;

export interface ConvertOptions {
  /** A manager, with or without a version: `npm`, `pnpm@10`. */
  to: string;
  allowLoss?: boolean;
  /** Declares the packages that sources import and only hoisting supplied, at their locked versions. */
  declareImports?: boolean;
  /** Keeps the old lockfile. */
  keep?: boolean;
  /** Writes nothing, and reports losses instead of failing on them. */
  dryRun?: boolean;
  registry?: string;
  /** Uses only what is cached. */
  offline?: boolean;
}

export interface Conversion {
  packages: number;
  files: { path: string; change: "create" | "update" | "remove" }[];
  losses: { code: string; message: string; remedy: string }[];
  /** Packages that the target needs and the source did not lock. */
  added: string[];
  /** Packages that the source locked and the target does not. */
  dropped: string[];
  /** Imports that only hoisting supplied. Those that are not `declared` may fail under the new manager. */
  imports: { workspace: string; name: string; version: string; kind: string; file: string; line: number; declared: boolean }[];
  /** What still belongs to the old manager. */
  leftovers: (
    | { kind: "scripts"; path: string; names: string[] }
    | { kind: "workflow"; path: string; lines: number[] }
    | { kind: "file"; path: string }
  )[];
  warnings: Warning[];
  /** What to run next. */
  installCommand: string;
}
