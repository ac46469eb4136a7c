// The calls that change a project, and `outdated`.
import type { AdvisoryOptions } from "./inventory.cjs";
import type { Content, LoadOptions, OneOrMore, Path, RegistryOptions, Remarks } from "./project.cjs";
import type { Selection, Warning } from "./project.cjs";
import type { Diff } from "./review.cjs";

export interface Planned {
  /** Each file that changes, by its path from the root: a string if it is UTF-8, and null if it is removed. */
  changed: Record<string, Content | null>;
}

export interface PruneFilesOptions extends LoadOptions, Selection {
  /** Leaves out development dependencies. */
  prod?: boolean;
  /** Makes the one workspace the root of a project of its own. */
  standalone?: boolean;
}

export interface PruneOptions extends PruneFilesOptions {
  out: Path;
  /** Further files and folders to copy, from the project's root. */
  include?: OneOrMore<string>;
  /** Puts what an install needs apart from the sources, for Docker's layer cache. */
  docker?: boolean;
}

export interface Pruned {
  /** The paths of the workspaces that were kept. */
  workspaces: string[];
  lockfile: string;
  packages: number;
  packagesBefore: number;
  warnings: Warning[];
}

export interface PrunedFiles extends Pruned {
  /** The whole new project: its manifests, settings and lockfile, with the patches that an install needs. */
  files: Record<string, Content>;
}

export interface ConvertOptions extends LoadOptions, RegistryOptions {
  /** A manager, with or without a version: `npm`, `pnpm@10`. */
  to: string;
  allowLoss?: boolean;
  /** Declares the packages that sources import and only hoisting supplied, at their locked versions. */
  declareImports?: boolean;
  /** Keeps the old lockfile. */
  keep?: boolean;
  /** Writes nothing, and reports losses instead of failing on them. */
  dryRun?: boolean;
}

export interface Conversion extends Planned {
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

export interface DedupeOptions extends LoadOptions, RegistryOptions {
  /** By default `highest`. `fewest` may downgrade. */
  strategy?: "highest" | "fewest";
  /** Asks the registry for the ranges that neither the lockfile nor `node_modules` has. */
  fetchRanges?: boolean;
  dryRun?: boolean;
}

export interface Deduped extends Planned {
  merges: { name: string; from: string; to: string; dependents: string[] }[];
  /** As `NAME@VERSION`. */
  removed: string[];
  /** How many are left. */
  packages: number;
  /** Packages with several versions whose dependents' ranges are not known. There may be more to merge. */
  unexamined: string[];
  warnings: Warning[];
}

export interface ResolveOptions extends LoadOptions, RegistryOptions {
  /** Takes no version younger than this, such as `3d`. By default, the project's setting. */
  minReleaseAge?: string;
}

export interface LockOptions extends ResolveOptions {
  /** Writes nothing. */
  dryRun?: boolean;
}

export interface UpdateOptions extends LockOptions {
  /** `NAME` or `NAME@RANGE`, where `*` stands for any text. By default, all. */
  packages?: OneOrMore<string>;
  workspace?: OneOrMore<string>;
  /** Edits a manifest or a catalog whose range is in the way. */
  save?: boolean;
}

export interface FixOptions extends LockOptions, Selection, AdvisoryOptions {
  /** Writes an override where a package's range forbids the fix. */
  override?: boolean;
}

/** Without `ours` and `theirs`, the sides come from git's index or from the lockfile's conflict markers. */
export interface MergeOptions extends LockOptions {
  /** The lockfile of the sides' common ancestor. */
  base?: Content;
  ours?: Content;
  theirs?: Content;
}

/** What `lock`, `update`, `fix` and `merge` print with `--json`, and the changed files. */
export interface Relocked extends Diff, Planned, Remarks {
  /** Whether files on disk were changed. */
  written: boolean;
  /** The paths of `changed`. */
  files: string[];
  /** What could not be moved. */
  obstacles: { name: string; version: string; reason: string }[];
}

export interface OutdatedOptions extends ResolveOptions, Selection {
  /** Shows the dependencies of packages too. */
  all?: boolean;
}

/** What `lockwright outdated --json` prints. */
export interface Outdated extends Remarks {
  schema: number;
  dependencies: {
    name: string;
    locked: string;
    /** The highest that its ranges admit. */
    wanted: string;
    latest: string | null;
    ageInDays: number | null;
    deprecated: string | null;
    dependents: string[];
  }[];
  /** Packages that workspaces ask for at different ranges. */
  disagreements: { name: string; ranges: { range: string; workspaces: string[] }[] }[];
}
