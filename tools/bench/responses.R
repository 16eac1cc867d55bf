# Times glmnet's lasso path for responses.py, and prints the seconds and then the grid.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
x <- Matrix::readMM(file.path(arguments[1], "x.mtx"))
x <- if (arguments[3] == "sparse") as(x, "CsparseMatrix") else as.matrix(x)
y <- read.table(file.path(arguments[1], "y.txt"))

path <- if (arguments[2] == "cox") {
  function() glmnet(x, survival::Surv(y[[1]], y[[2]]), "cox", cox.ties = "efron")
} else {
  function() glmnet(x, y[[1]], "multinomial")
}
seconds <- c()
while (sum(seconds) < 2 && length(seconds) < 5) {
  # The clock counts whole milliseconds, so a short call is timed many times over.
  calls <- if (length(seconds) > 0 && seconds[1] < 0.02) 10 else 1
  spent <- system.time(for (call in seq_len(calls)) fit <- path())
  seconds <- c(seconds, sum(spent[1:2]) / calls)
}
cat(format(c(min(seconds), fit$lambda), digits = 17))
