#!/usr/bin/env bash
# Usage: check_package.sh LIBRARY
# Runs R CMD check on the source package, outside the checkout, and leaves the package that it
# installed in the folder LIBRARY. The one warning allowed is that no licence has been chosen.
set -euo pipefail

package=$("$(dirname "$0")/../../tools/r-package")
rm -rf "$1/navereg"
mkdir -p "$1"
library=$(cd "$1" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# The check reads the index of a repository. An empty one keeps it off the network.
mkdir -p src/contrib
touch src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$scratch'))" >profile.R
if ! R_PROFILE_USER=$scratch/profile.R R CMD check --no-manual "$package"; then
  cat navereg.Rcheck/00install.out
  exit 1
fi
Rscript - <<'END'
found <- tools::check_packages_in_dir_details(".")
licence <- grepl("^Non-standard license specification:[^:]*Standardizable: FALSE$", found$Output)
stopifnot(found$Status[!licence] %in% c("OK", "NOTE", "INFO"))
END
cp -r navereg.Rcheck/navereg "$library"
