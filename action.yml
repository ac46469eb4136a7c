name: Lockwright
description: Fails a change that brings lockfile drift, tampering, a breach of policy or a new advisory
branding:
  icon: lock
  color: gray-dark

inputs:
  path:
    description: The project's folder, from the repository's root
    default: "."
  since:
    description: The revision to compare with. By default, the base of the pull request, merge group or push
    default: ""
  verify:
    description: Whether to ask the registry that each changed entry is what was published
    default: "true"
  audit:
    description: Whether to fail on new advisories
    default: "true"
  diff-fail-on:
    description: What `diff` fails on, `alerts` or a list of kinds. If it is empty, `diff` only writes the job's summary
    default: alerts
  check-args:
    description: More flags for `check`, split at spaces
    default: ""
  audit-args:
    description: More flags for `audit`, split at spaces, such as `--fail-on high --db all.zip`
    default: ""
  sarif:
    description: Whether to upload all open findings to code scanning. The job needs `security-events` set to `write`
    default: "false"
  version:
    description: The release to run. By default, that of this action
    default: ""
  sha256:
    description: The hash that the release's archive must have. By default, the one that the release lists
    default: ""
  releases:
    description: The address below which `vVERSION/lockwright-TARGET.tar.gz` is, for a mirror
    default: ""

runs:
  using: composite
  steps:
    - name: Install Lockwright
      shell: bash
      env:
        LOCKWRIGHT_VERSION: ${{ inputs.version }}
        LOCKWRIGHT_SHA256: ${{ inputs.sha256 }}
        RELEASES: ${{ inputs.releases }}
        REPOSITORY: ${{ github.server_url }}/${{ github.action_repository || github.repository }}
      run: |
        bash "$GITHUB_ACTION_PATH/scripts/gate/install" "${RELEASES:-$REPOSITORY/releases/download}" "$RUNNER_TEMP/lockwright"
        echo "$RUNNER_TEMP/lockwright" >> "$GITHUB_PATH"

    - name: Check, audit and diff
      id: gate
      shell: bash
      env:
        PROJECT: ${{ inputs.path }}
        SINCE: ${{ inputs.since }}
        EVENT_BASE: ${{ github.event.pull_request.base.sha || github.event.merge_group.base_sha || github.event.before }}
        VERIFY: ${{ inputs.verify }}
        AUDIT: ${{ inputs.audit }}
        DIFF_FAIL_ON: ${{ inputs.diff-fail-on }}
        CHECK_ARGS: ${{ inputs.check-args }}
        AUDIT_ARGS: ${{ inputs.audit-args }}
        SARIF: ${{ inputs.sarif }}
      run: bash "$GITHUB_ACTION_PATH/scripts/gate/action"

    - name: Upload the findings of check
      if: ${{ !cancelled() && steps.gate.outputs.check-sarif }}
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.gate.outputs.check-sarif }}
        category: lockwright-check/${{ inputs.path }}

    - name: Upload the findings of audit
      if: ${{ !cancelled() && steps.gate.outputs.audit-sarif }}
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.gate.outputs.audit-sarif }}
        category: lockwright-audit/${{ inputs.path }}
