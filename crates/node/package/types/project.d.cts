// A project that has been read, and what all calls share.
import type { Diff } from "./review.cjs";

/** The manager whose format a lockfile has. */
export type Manager = "npm" | "pnpm" | "yarn-classic" | "yarn-berry" | "yarn-zpm" | "bun" | "deno" | "vlt";

/** Where a node's files come from. The first two are local, and so no packages. */
export type Source = "workspace" | "directory" | "registry" | "jsr" | "git" | "tarball" | "url";

/** How a dependency is declared, and the kind of a path of dependencies. */
export type Kind = "production" | "development" | "optional" | "peer";

/** A file's text, or its bytes in UTF-8, UTF-16 or Bun's binary format. */
export type Content = string | Uint8Array;

/** A project in memory: its lockfile, manifests and settings, by their paths from its root. */
export interface InMemory {
  files: Readonly<Record<string, Content>>;
}

/** A project's folder, a folder within one, a lockfile of any name, or files in memory. */
export type ProjectSource = Path | InMemory;

/** A path, or a `file:` URL. */
export type Path = string | URL;

export type OneOrMore<T> = T | readonly T[];

export interface LoadOptions {
  /** Reads the project as this manager and release does, such as `pnpm` or `npm@12`. */
  manager?: string;
}

/** How the registry is asked, by the calls that need it. */
export interface RegistryOptions {
  /** In place of the configured default; `@SCOPE=URL` for a scope's. */
  registry?: OneOrMore<string>;
  /** Uses only what is cached. */
  offline?: boolean;
  /** Allows downloads from a host that only the lockfile names. */
  allowHost?: OneOrMore<string>;
  /** Ignores the project's own `.npmrc` and the like, as for a project that you do not trust. */
  noProjectConfig?: boolean;
  cacheDir?: Path;
}

/** What the command prints on standard error. */
export interface Remarks {
  warnings: Warning[];
  /** What was assumed or chosen. */
  notes: Warning[];
}

/** A report that `format` also gives as a document. */
export interface Formatted {
  /** Set if a `format` was asked for. */
  text?: string;
}

export interface ParseOptions extends LoadOptions {
  /** The project's other files, by their paths from its root. Yarn needs each `package.json` for scopes. */
  files?: Readonly<Record<string, Content>>;
}

/** A whole project. It never changes, and does not follow changes to its files. */
export interface Project extends View {
  /** The folder that holds the lockfile; null in memory. */
  readonly root: string | null;
  readonly lockfile: Lockfile;
  /** The root, then its members. A name that nothing records is empty. */
  readonly workspaces: readonly { name: string; version: string | null; path: string }[];
  /** What could not be known, or was passed over. */
  readonly warnings: readonly Warning[];
  /** What was assumed. */
  readonly notes: readonly Warning[];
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
  /** The rows of `lockwright tree --json`, or with `above` those of `why --all --json`. */
  tree(options?: TreeOptions): TreeRow[];
  /** The graph as a picture's source, or as the explorer's page. */
  draw(format: "dot" | "mermaid" | "html"): Promise<string>;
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

export interface TreeOptions {
  /** How many levels to show. */
  depth?: number;
  /** Inverts the tree: it shows what depends on the packages that match this `NAME` or `NAME@RANGE`. */
  above?: string;
}

export interface TreeRow extends Step {
  depth: number;
  /** Whether its children are under another row. */
  repeat: boolean;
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
