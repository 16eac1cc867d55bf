# Usage: Rscript tools/lint.R
# Runs lintr on the R package and its tests, from the root of the checkout.

# lintr looks up the names that a function uses in the package's namespace. Nothing is compiled for
# that, so the C++ functions get stand-ins.
suppressWarnings(pkgload::load_all("src/r", compile = FALSE, quiet = TRUE))
registrations <- grep("registered<.*\"", readLines("src/r/src/module.cpp"), value = TRUE)
for (name in sub(".*\"(.*)\".*", "C_\\1", registrations)) assign(name, NULL)

linters <- lintr::linters_with_defaults(line_length_linter = lintr::line_length_linter(100L))
# A test uses names from its helpers, and columns of data frames, which lintr cannot see.
test_linters <- linters[names(linters) != "object_usage_linter"]
found <- list(
  lintr::lint_dir("src/r/R", linters = linters),
  lintr::lint_dir("tests/r", linters = test_linters),
  lintr::lint("tools/lint.R", linters = linters)
)
for (lints in found) print(lints)
quit(status = as.integer(sum(lengths(found)) > 0L))
