#!/usr/bin/env bash
# Installs the committed R package from a git URL as a user would, into a new library outside the
# checkout, and fits a model with it.
set -euo pipefail

checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

R_LIBS=$scratch Rscript - "file://$checkout" <<'END'
remotes::install_git(commandArgs(TRUE), subdir = "src/r", dependencies = FALSE, quiet = TRUE)
library(navereg, lib.loc = .libPaths()[1])
fit <- navereg(dist ~ speed, cars, lambda = 0)
stopifnot(all.equal(coef(fit), coef(lm(dist ~ speed, cars))))
END
