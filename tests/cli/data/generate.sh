#!/bin/sh
# Writes one simulated table as R and pandas save it, and the fitted values of lm.
# Needs Rscript, and pandas in $PYTHON (by default python3).
set -eu
cd "$(dirname "$0")"

Rscript - <<'R'
set.seed(1)
n <- 40
table <- data.frame(
  dose = round(rnorm(n, 5, 2), 3),
  site = factor(sample(c("north", "south, coast", "the \"old\" mill", "east; hills"), n, TRUE)),
  treated = sample(c(TRUE, FALSE), n, TRUE),
  grade = factor(sample(c("low", "mid", "high"), n, TRUE), levels = c("low", "mid", "high")),
  income = round(rlnorm(n, 10), 2),
  row.names = paste("plot", 1:n)
)
table$yield <- round(with(table, 2 * dose + as.integer(site) - 3 * treated + rnorm(n)), 4)
table$dose[7] <- NA
table$grade[19] <- NA
write.csv(table, "r-write-csv.csv")
write.csv2(table, "r-write-csv2.csv")
write.table(table, "r-write-table.txt")
fit <- lm(yield ~ ., table, na.action = na.exclude)
writeLines(c("fitted", sprintf("%.17g", fitted(fit))), "lm-fitted.csv")
R

"${PYTHON:-python3}" - <<'PYTHON'
import pandas

table = pandas.read_csv("r-write-csv.csv", index_col=0).reset_index(drop=True)
table.astype({"site": "category"}).to_csv("pandas-to-csv.csv")
PYTHON
