#!/usr/bin/env bash
# Installs the committed package as a user would, from a wheel and from a git URL, each into a new
# virtual environment outside the checkout, and runs the README's Python example there.
#
#   tests/python/install_check.sh [FOLDER]    keeps the wheel in FOLDER
#
# With ccache installed, the second build reuses the first one's compilation of the library.
set -euo pipefail

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
wheels=$(realpath -m "${1:-$scratch/wheels}")
python=${PYTHON:-python3}
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1

# pip clones into TMPDIR, so both copies of the source lie at the same depth below it, and with a
# build folder inside each, ccache sees the same relative paths.
export TMPDIR=$scratch SKBUILD_BUILD_DIR=build
if command -v ccache >/dev/null; then
  export CMAKE_CXX_COMPILER_LAUNCHER=ccache CCACHE_BASEDIR=$scratch CCACHE_NOHASHDIR=1
  export CMAKE_ARGS="-DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON ${CMAKE_ARGS:-}"
fi

cd "$scratch"
commit=$(git -C "$checkout" rev-parse HEAD)
git init --quiet source
git -C source fetch --quiet --depth 1 "file://$checkout" "$commit"
git -C source checkout --quiet "$commit"
awk '/^```python/ { inside = 1; next } inside && /^```/ { exit } inside' source/README.md >example.py
if ! grep -q navereg example.py; then
  echo "README.md has no Python example" >&2
  exit 1
fi

# check NAME REQUIREMENT
check() {
  "$python" -m venv --without-pip "$1"
  tools/bin/pip --python "$1/bin/python" install --quiet --no-compile "$2"
  "$1/bin/python" example.py
  for file in py.typed _core.pyi; do
    test -f "$1"/lib/python*/site-packages/navereg/$file
  done
  echo "$1: the README's example ran, after $SECONDS s in all"
}

"$python" -m venv tools
tools/bin/pip wheel --quiet --no-deps --wheel-dir built ./source
mkdir -p "$wheels"
cp built/navereg-*.whl "$wheels"
rm -rf source/build
check from-wheel built/navereg-*.whl
check from-git "git+file://$checkout@$commit"
