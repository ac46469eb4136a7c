- id: lockwright-check
  name: lockwright check
  description: Stops a commit that brings lockfile drift, tampering or a breach of policy
  entry: scripts/gate/pre-commit check
  language: script
  pass_filenames: false
  files: &files |-
    (?x)(^|/)( package\.(json5?|yaml) | deno\.jsonc? | [^/]*lock[^/]* | (npm-)?shrinkwrap\.(json|yaml)
      | pnpm-workspace\.yaml | \.npmrc | \.yarnrc(\.yml)? | bunfig\.toml | \.pnpmfile\.[cm]js | [^/]*\.patch )$

- id: lockwright-audit
  name: lockwright audit
  description: Stops a commit that brings a package with a security advisory
  entry: scripts/gate/pre-commit audit
  language: script
  pass_filenames: false
  files: *files

- id: lockwright-diff
  name: lockwright diff
  description: Stops a commit whose change of dependencies raises an alert, such as a new install script
  entry: scripts/gate/pre-commit diff
  args: [--fail-on, alerts]
  language: script
  pass_filenames: false
  files: *files
