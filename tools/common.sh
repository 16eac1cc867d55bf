# shellcheck shell=bash
# What the scripts in this folder share. All messages go to standard error.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
build_packages=(g++ cmake ninja-build libarmadillo-dev libopenblas-dev liblapack-dev
  libcxxopts-dev libexpat1-dev libfmt-dev libutf8proc-dev libzip-dev nlohmann-json3-dev zlib1g-dev)
r_packages=(r-base-core make r-cran-{cpp11,generics,jsonlite})

# Installs those of the Debian packages that are missing. Elsewhere, CMake says what it lacks.
install_packages() {
  command -v dpkg-query >/dev/null || return 0
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing the Debian packages that are missing: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  # The lock lets several of these scripts run at once.
  quietly flock "$root/tools" "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive sh -c \
    'apt-get update && apt-get install -y --no-install-recommends "$@"' sh "${missing[@]}"
}

# Runs a command, and shows its output only if it fails. Standard input is left for the caller.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) || { echo "$output" >&2; return 1; }
}

# configure FOLDER [CMAKE OPTIONS]
configure() {
  local folder=$1
  shift
  quietly cmake -S "$root" -B "$folder" -G Ninja "$@"
}

# compile FOLDER [TARGETS]
compile() {
  local folder=$1
  shift
  if [[ ! -f $folder/src/libnavereg.a ]]; then
    echo "Building in $folder; the first time takes a few minutes." >&2
  fi
  quietly ninja -C "$folder" -j "$jobs" "$@"
}

# virtual_environment FOLDER [PIP ARGUMENTS]
virtual_environment() {
  local folder=$1
  shift
  install_packages python3-venv python3-dev
  [[ -x $folder/bin/pip ]] || python3 -m venv "$folder"
  echo "Installing into $folder: $*" >&2
  quietly "$folder/bin/pip" install "$@"
}

# conda_environment FOLDER [PACKAGES]
conda_environment() {
  local folder=$1
  shift
  [[ $(cat "$folder/requested" 2>/dev/null) != "$*" ]] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba on the PATH, to install from conda-forge." >&2
    return 1
  fi
  echo "Installing into $folder: $*" >&2
  rm -rf "$folder"
  quietly micromamba create --yes --prefix "$folder" --override-channels -c conda-forge "$@"
  echo "$*" >"$folder/requested"
}
