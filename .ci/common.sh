# shellcheck shell=bash
# Shared by the scripts of this folder: goes to the checkout, and puts their tools on the PATH.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
checkout=$PWD
export ENVLINT_TOOLS=${ENVLINT_TOOLS:-$checkout/.tools}
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}

if ! cmp -s .ci/requirements.txt "$ENVLINT_TOOLS/ci/.installed"; then
  python3 -m venv --clear "$ENVLINT_TOOLS/ci"
  "$ENVLINT_TOOLS/ci/bin/pip" install --quiet --disable-pip-version-check --requirement .ci/requirements.txt
  cp .ci/requirements.txt "$ENVLINT_TOOLS/ci/.installed"
fi
PATH=$PATH:$ENVLINT_TOOLS/ci/bin

step() {
  echo "== $* (at $SECONDS s)"
  "$@"
}

# usage: expect CODE TEXT COMMAND...
expect() {
  local wanted=$1 text=$2 output code=0
  shift 2
  output=$("$@" 2>&1) || code=$?
  [[ $code -eq $wanted && $output == *"$text"* ]] && return
  printf '%s\nwanted exit code %s and "%s" from: %s; got %s\n' "$output" "$wanted" "$text" "$*" "$code" >&2
  return 1
}

# Makes a git repository in a new folder and goes there. A made-up secret is staged in it.
enter_leaky_repository() {
  cd "$(mktemp -d -p "$1")" || return
  git init --quiet
  git config user.name tests
  git config user.email tests@example.com
  echo "API_TOKEN=$(echo made-up | sha256sum | head -c 40)" >.env.production
  git add .env.production
}

# usage: try_pre_commit HOOK SCRATCH
# The pre-commit program, given a clone of this repository, blocks the secret and then lets the
# commit through once it is gone.
try_pre_commit() (
  export PRE_COMMIT_HOME=$2/pre-commit
  git clone --quiet "$checkout" "$2/$1"
  enter_leaky_repository "$2"
  printf 'repos:\n  - repo: %s\n    rev: %s\n    hooks: [{ id: %s }]\n' \
    "$2/$1" "$(git -C "$checkout" rev-parse HEAD)" "$1" >.pre-commit-config.yaml
  git add .pre-commit-config.yaml
  pre-commit install
  expect 1 committed-secret git commit --message secret
  git rm --quiet --force .env.production
  expect 0 Passed git commit --message clean
)
