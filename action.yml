name: envlint
description: Check environment variables and secrets, and annotate the pull request.

inputs:
  args:
    description: Paths and options for `envlint check`, separated by spaces.
    default: ""
  sarif-file:
    description: Also write the findings to this file as SARIF.
    default: ""

runs:
  using: composite
  steps:
    - name: Install envlint, unless it is on the PATH
      shell: bash
      run: |
        if ! command -v envlint >/dev/null; then
          cd "$GITHUB_ACTION_PATH"
          cargo install --locked --path . --root "$RUNNER_TEMP/envlint"
          echo "$RUNNER_TEMP/envlint/bin" >>"$GITHUB_PATH"
        fi
    - name: Check
      shell: bash
      env:
        ARGS: ${{ inputs.args }}
        SARIF_FILE: ${{ inputs.sarif-file }}
      run: |
        read -r -d '' -a args <<<"$ARGS" || true
        if [ -n "$SARIF_FILE" ]; then
          envlint check --format sarif "${args[@]}" >"$SARIF_FILE" || [ $? -eq 1 ]
        fi
        envlint check --format github "${args[@]}"
