#!/usr/bin/env bash
# Makes DIR a git repository that holds the sample project, with git-ignored env files.
# Prints the secret that those hold.
set -euo pipefail

[ $# -eq 1 ] || { echo "usage: $0 DIR" >&2; exit 2; }
cp -R "$(dirname "$0")/project" "$1"
cd "$1"

secret=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
printf '%s\n' PORT=3000 WORKERS=4 WEB_HOST=localhost QUEUE_SIZE=64 REPORT_DIR=reports \
  "API_TOKEN=$secret" >.env
printf '%s\n' PORT=8080 WORKERS=16 WEB_HOST=shop QUEUE_SIZE=512 REPORT_DIR=/srv/reports \
  "API_TOKEN=$secret" >.env.production
printf '%s\n' .env .env.production >.gitignore
echo 'export PORT=3000' >.envrc
git init --quiet
git add .

echo "$secret"
