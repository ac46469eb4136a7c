// The calls that gate a change: `check`, `diff`, `affected` and `hash`.
import type { Formatted, Kind, LoadOptions, Path, RegistryOptions, Remarks } from "./project.cjs";
import type { Selection, Source, Warning } from "./project.cjs";

export interface ReadOptions extends LoadOptions, Selection {}

export interface CheckOptions extends ReadOptions, RegistryOptions {
  /** A file in place of the project's `lockwright.toml`. */
  config?: Path;
  /** Reports only what is new since this git revision, under the policy that it had. */
  since?: string;
  /** Asks the registry whether each entry is what was published. */
  verify?: boolean;
  /** A warning fails the check too. */
  strict?: boolean;
  omitExcepted?: boolean;
  format?: "text" | "sarif" | "github";
}

/** What `lockwright check --json` prints, and more. */
export interface Check extends Formatted {
  schema: number;
  /** Whether the command would exit with 0. */
  passed: boolean;
  /** How many findings are errors. */
  errors: number;
  /** How many findings are warnings. */
  warnings: number;
  findings: CheckFinding[];
  /** The findings that an exception covers. They are not counted. */
  excused: CheckFinding[];
  /** What other calls have in `warnings`: what could not be known in reading the project. */
  projectWarnings: Warning[];
  notes: Warning[];
}

export interface CheckFinding {
  /** A code such as `manifest-drift`. */
  rule: string;
  level: "error" | "warning" | "note";
  message: string;
  file: string;
  line: number | null;
  package: string | null;
  version: string | null;
  /** That of the exception that covers it. */
  reason?: string;
}

export interface DiffOptions extends ReadOptions {
  format?: "text" | "markdown";
}

/** What `lockwright diff --json` prints. */
export interface Diff {
  schema: number;
  /** What a reviewer must see, gravest first. */
  alerts: (Difference & { kind: string })[];
  changes: Change[];
  /** The other differences in what is recorded. */
  details: (Difference & { field: string })[];
}

export interface Difference {
  /** Of a package, a setting or a file. */
  name: string;
  version: string | null;
  old: string | null;
  new: string | null;
  /** The lockfile that shows it, if that is another than the one that the project uses. */
  lockfile?: string;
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
  lockfile?: string;
}

export interface Release {
  version: string | null;
  source: Source;
  address: string | null;
  scopes: Kind[];
  /** Whether both sides hold it, so that only its dependents changed. */
  in_both: boolean;
}

/** What `lockwright affected --json` prints. */
export interface Affected extends Remarks {
  schema: number;
  workspaces: { path: string; name: string; reason: Reason }[];
  /** The paths of the workspaces that only the older side has. */
  removed: string[];
}

/** The change that is nearest to a workspace. There may be others. */
export interface Reason {
  kind: "new-workspace" | "added" | "removed" | "changed" | "hash" | "patch";
  package: string | null;
  old: string | null;
  new: string | null;
  /** The workspace's own dependency that leads to the package. */
  via: string | null;
}

/** What `lockwright hash --json` prints. */
export interface Hashes extends Remarks {
  schema: number;
  recipe: number;
  workspaces: { path: string; name: string; hash: string }[];
}
