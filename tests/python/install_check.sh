#!/usr/bin/env bash
# Installs the committed package from a git URL as a user would, into a new virtual environment
# outside the checkout, and runs the README's Python example and the command there.
set -euo pipefail

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH
cd "$scratch"

awk '/^```python/ { inside = 1; next } inside && /^```/ { exit } inside' "$checkout/README.md" >example.py
if ! grep -q navereg example.py; then
  echo "README.md has no Python example" >&2
  exit 1
fi
"${PYTHON:-python3}" -m venv venv
venv/bin/pip install --quiet --no-compile "git+file://$checkout@$(git -C "$checkout" rev-parse HEAD)"
venv/bin/python example.py
venv/bin/navereg fit "$checkout/datasets/diabetes.csv" --target progression --lambda 1
for file in py.typed _core.pyi; do
  test -f venv/lib/python*/site-packages/navereg/$file
done
