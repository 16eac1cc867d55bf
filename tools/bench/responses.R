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
while (sum(seconds) < 2 && length(seconds) < 30) {
  # system.time counts whole milliseconds, which is too coarse for the smallest sets.
  start <- Sys.time()
  spent <- sum(system.time(fit <- path(), gcFirst = FALSE)[1:2])
  elapsed <- as.numeric(Sys.time() - start, units = "secs")
  seconds <- c(seconds, if (spent < 0.02) elapsed else spent)
}
cat(format(c(min(seconds), fit$lambda), digits = 17))
