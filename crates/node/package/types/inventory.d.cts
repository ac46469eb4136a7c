// What a project ships, and what is known about that: `sbom`, `licenses`, `scan`, `audit`, `cover` and `find`.
// The manual's page of each command explains the fields of its JSON.
import type { DetailedPackage, Formatted, Kind, Manager, OneOrMore, Path, RegistryOptions } from "./project.cjs";
import type { Remarks, SbomOptions, Source, Warning } from "./project.cjs";
import type { ReadOptions } from "./review.cjs";

/** Each is `NAME`, or `NAME <EMAIL> (URL)`. */
export interface Authorship {
  author?: string;
  supplier?: string;
}

export interface ProjectSbomOptions extends SbomOptions, ReadOptions, RegistryOptions, Authorship {
  /** A file in place of the project's `lockwright.toml`. */
  config?: Path;
  /** Asks the registry for the licence, author, supplier and home page of each package that is not installed. */
  fetch?: boolean;
  /** Downloads those packages too, for their copyright statements. */
  fetchArchives?: boolean;
}

export interface LicensesOptions extends ReadOptions, RegistryOptions {
  /** Adds each package's licence and NOTICE texts. */
  notices?: boolean;
  format?: "text" | "markdown" | "html";
}

/** What `lockwright licenses --json` prints. */
export interface Licenses extends Remarks, Formatted {
  schema: number;
  project: string;
  licenses: { license: string | null; spdx: boolean; packages: LicensedPackage[] }[];
  /** Set with `notices`, as is `withoutText`. */
  texts?: { packages: LicensedPackage[]; text: string }[];
  withoutText?: LicensedPackage[];
}

export interface LicensedPackage {
  name: string;
  version: string | null;
  source: Source;
  license: string | null;
  /** Under a text: the file that holds it. */
  file?: string;
  /** Why there is no text. */
  reason?: string;
}

export interface ImageOptions {
  /** Leaves out what is only declared. */
  installedOnly?: boolean;
  /** Which image, if the archive holds several: a tag, or a platform such as `linux/arm64`. */
  image?: string;
}

export interface ScanOptions extends ReadOptions, ImageOptions, Authorship {
  /** Looks for projects this many folders down. */
  maxDepth?: number;
  /** Does not read sources for their imports. */
  noImports?: boolean;
  format?: SbomOptions["format"];
}

/** What `lockwright scan --json` prints. */
export interface Scan extends Formatted {
  schema: number;
  name: string;
  image: { digest: string | null; indexDigest: string | null; id: string | null } | null;
  layers: string[];
  components: Component[];
  edges: ScanEdge[];
  unresolved: Omit<ScanEdge, "to">[];
  warnings: Warning[];
}

export interface Component {
  id: string;
  name: string | null;
  version: string | null;
  purl: string | null;
  status: "installed" | "declared";
  source: Source;
  path: string | null;
  localPath: string | null;
  layer: string | null;
  scope: Kind | null;
  scopes: Kind[];
  specifier: string | null;
  licenses: string[];
  bundled: boolean;
  vendored: boolean;
  patched: boolean;
  extraneous: boolean;
  lock: {
    file: string;
    match: string | null;
    version: string | null;
    resolved: string | null;
    integrity: string | null;
  } | null;
  lockIntegrityMissing: boolean;
  lockIntegrityMissingReason: string | null;
  evidence: { kind: string; path: string; sha256?: string; value?: string }[];
  importScanSkipped?: boolean;
  importScan?: {
    filesScanned: number;
    bytesScanned: number;
    filesUnparsed: number;
    /** The caps that were reached. */
    skipped: string[];
    imports: { name: string; file: string; line: number; typeOnly: boolean }[];
    undeclared: string[];
    unused: { name: string; kind: Kind }[];
  };
}

export interface ScanEdge {
  from: string;
  to: string;
  name: string;
  kind: Kind;
  range: string | null;
  extension?: boolean;
}

export type Severity = "info" | "low" | "moderate" | "high" | "critical";

export interface AdvisoryOptions {
  /** OSV records, in folders or zips, in place of the registry's advisories. */
  db?: OneOrMore<Path>;
  /** The least severity that counts. By default `info`. */
  failOn?: Severity;
  /** A file in place of the project's `lockwright.toml`. */
  config?: Path;
  /** OpenVEX or CycloneDX documents, whose statements are exceptions. */
  vex?: OneOrMore<Path>;
  /** What those call this project, if not by its name. */
  vexProduct?: OneOrMore<string>;
}

export interface AuditOptions extends ReadOptions, RegistryOptions, AdvisoryOptions, ImageOptions, Authorship {
  /** Audits what `scan` finds in a folder or an image, and not a lockfile. */
  scan?: boolean;
  /** Reports only packages that are new since this git revision, under the exceptions that it had. */
  since?: string;
  /** With `db`, still asks the registry for the ranges that the lockfile does not record. */
  fetchRanges?: boolean;
  /** A third-party package that could not be checked fails the audit too. */
  strict?: boolean;
  omitExcepted?: boolean;
  format?: "text" | "sarif" | "openvex" | "cyclonedx";
}

/** What `lockwright audit --json` prints, and more. */
export interface Audit extends Remarks, Formatted {
  schema: number;
  /** Whether the command would exit with 0. */
  passed: boolean;
  /** Null if a registry was asked. */
  database: { records: number; modified: string | null } | null;
  checked: number;
  /** With `since`: how many findings were left out, since that revision has them too. */
  since?: { revision: string; known: number };
  findings: Vulnerability[];
  notChecked: { name: string; version: string | null; reason: string; advisories: string[]; excepted?: string }[];
}

export interface Vulnerability {
  name: string;
  version: string;
  source: Source;
  id: string;
  aliases: string[];
  summary: string;
  url: string | null;
  severity: Severity | "unknown";
  score: number | null;
  malware: boolean;
  /** Whether the advisory may be about something else. */
  uncertain: boolean;
  patched: boolean;
  scopes: Kind[];
  /** A shortest path from a workspace. */
  path: string[];
  line: number | null;
  /** The lowest later version that is free of it, and whether the parents' ranges allow that. */
  fix: {
    version: string;
    allowed: boolean | null;
    parents: { package: string; range: string | null; allows: boolean | null; bundles: boolean }[];
  } | null;
  /** The reason of the exception that covers it. */
  excepted: string | null;
  justification: string | null;
  expires: string | null;
  /** Where a scan found it. */
  installed: { path: string; layer: string | null }[];
}

export interface CoverOptions extends ReadOptions, RegistryOptions {
  /** Counts only versions published by then: `2025-01-31` or `2025-01-31T12:00:00Z`. */
  before?: string;
  /** Also downloads each archive and verifies its hash. */
  download?: boolean;
}

export type CoverStatus = "mismatch" | "absent" | "too-new" | "unknown" | "unverified" | "present" | "skipped";

/** What `lockwright cover --json` prints, and more. */
export interface Coverage extends Remarks {
  schema: number;
  /** Whether the command would exit with 0. */
  passed: boolean;
  summary: Partial<Record<CoverStatus, number>>;
  packages: {
    name: string;
    version: string | null;
    status: CoverStatus;
    reason: string | null;
    integrity: string | null;
    registryIntegrity: string | null;
    published: string | null;
    registry: string | null;
  }[];
}

export interface SurveyOptions extends ReadOptions {
  /** How many threads to use. By default, one for each core. */
  jobs?: number;
}

export interface FindOptions extends SurveyOptions {
  /** `NAME` or `NAME@RANGE`. */
  packages?: OneOrMore<string>;
  /** Lists of packages, as they were published. */
  from?: OneOrMore<Path>;
  /** Also searches the past of each git repository. */
  history?: boolean;
}

/** The rows that the command prints with `--json`. A project that cannot be read is a row with an `error`. */
export interface Survey<Row> {
  rows: (Place & ((Row & { error_code: null; error: null }) | ErrorRow<Row>))[];
  /** How many rows are errors. Unless this is 0, the result is not complete. */
  errors: number;
  warnings: Warning[];
}

export interface Place {
  project: string | null;
  lockfile: string | null;
  manager: Manager | null;
}

export type ErrorRow<Row> = { [Column in keyof Row]: Row[Column] | null } & { error_code: string; error: string };

export type Listing = Survey<DetailedPackage>;

export interface Found extends Survey<Match> {
  /** What was searched and what was passed over, as a sentence. */
  summary: string;
}

export interface Match {
  name: string;
  version: string | null;
  source: Source | null;
  workspace: string | null;
  scope: Kind | null;
  path: string[];
  branch: string | null;
  first_commit: string | null;
  first_date: string | null;
  last_commit: string | null;
  last_date: string | null;
  removed_commit: string | null;
  removed_date: string | null;
  status: "installed" | "locked" | "listed" | "possible";
  found_in: "lockfile" | "tree" | "image" | "archive" | "sbom" | "manifest";
  file: string | null;
  range: string | null;
  locations: string[];
}
