# Times one job of the benchmark with an R package. jobs.py describes the files.
suppressMessages(library(glmnet))
out <- commandArgs(trailingOnly = TRUE)[1]
job <- jsonlite::fromJSON(file.path(out, "job.json"))

read <- function(name, type = "double") {
  file <- file.path(job$data, name)
  readBin(file, type, file.size(file) / ifelse(type == "double", 8, 4))
}
megabytes <- function(field) {
  line <- grep(field, readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("[^0-9]", "", line)) / 1024
}

y <- read(job$family)
p <- job$features
x <- read("values")
if (job$sparse) {
  x <- new("dgCMatrix", i = read("rows", "integer"), p = read("starts", "integer"), x = x,
           Dim = c(length(y), p))
} else {
  dim(x) <- c(length(y), p)
}

# Each of these returns the call to time, whose value has `beta` and `a0` as a glmnet fit does.

# The Gaussian y has unit spread, so glmnet's own scaling of it changes nothing.
glmnet_call <- function() {
  family <- switch(job$family, gamma = Gamma("log"), tweedie = statmod::tweedie(job$parameter, 0),
                   "negative-binomial" = MASS::negative.binomial(job$parameter), job$family)
  settings <- list(family = family, alpha = job$l1_ratio, standardize = job$standardize)
  if (job$task != "select") settings$lambda <- job$lambdas
  if (job$negative_weight != 1) return(asymmetric_call(settings))
  if (job$task == "fit") return(descending_call(settings))
  if (job$folds == 0) return(function() do.call(function(...) glmnet(x, y, ...), settings))
  validate <- function(x, y) {
    do.call(function(...) cv.glmnet(x, y, nfolds = job$folds, ...), settings)$glmnet.fit
  }
  function() {
    for (resample in seq_len(if (job$task == "bootstrap") job$peer_resamples - 1 else 0)) {
      rows <- sample(length(y), replace = TRUE)
      validate(x[rows, ], y[rows])
    }
    validate(x, y)
  }
}

# glmnet reaches one small λ far sooner by a short path than cold.
descending_call <- function(settings) {
  settings$lambda <- job$lambdas * 100^seq(1, 0, length.out = 20)
  function() {
    fit <- do.call(function(...) glmnet(x, y, ...), settings)
    last <- length(fit$a0)
    list(beta = fit$beta[, last, drop = FALSE], a0 = fit$a0[last])
  }
}

# Asymmetric ridge, as ridge on [X, −X] with non-negative coefficients.
asymmetric_call <- function(settings) {
  both <- cbind(x, -x)
  weights <- rep(c(1, job$negative_weight), each = p)
  settings <- modifyList(settings, list(lambda = job$lambdas * mean(weights), lower.limits = 0,
                                        standardize = FALSE, penalty.factor = weights))
  function() {
    fit <- do.call(function(...) glmnet(both, y, ...), settings)
    list(beta = fit$beta[1:p, , drop = FALSE] - fit$beta[p + 1:p, , drop = FALSE], a0 = fit$a0)
  }
}

# Its penalty rows get the median's loss, which is half their absolute value.
quantreg_call <- function() {
  with_ones <- cbind(1, x)
  fit <- quantreg::rq.fit.lasso
  function() {
    found <- fit(with_ones, y, job$parameter, 2 * length(y) * job$lambdas)$coefficients
    list(beta = as.matrix(found[-1]), a0 = found[1])
  }
}

conquer_call <- function() {
  fit <- conquer::conquer.reg
  function() {
    found <- fit(x, y, job$lambdas, job$parameter)$coeff[, rev(seq_along(job$lambdas))]
    list(beta = found[-1, ], a0 = found[1, ])
  }
}

call <- switch(job$solver, glmnet = glmnet_call, quantreg = quantreg_call, conquer = conquer_call)()
clock <- function() if (job$cpu_time) sum(proc.time()[1:2]) else as.numeric(Sys.time())
timed <- function() {
  start <- clock()
  fit <<- call()
  clock() - start
}

invisible(gc())
cat("5", file = "/proc/self/clear_refs")
before <- megabytes("VmRSS")
invisible(file.create(file.path(out, "timing")))
seconds <- timed()
peak <- megabytes("VmHWM")
unlink(file.path(out, "timing"))
while (sum(seconds) < job$budget && length(seconds) <= job$repeats) seconds <- c(seconds, timed())

beta <- as(as(fit$beta, "CsparseMatrix"), "generalMatrix")
writeBin(beta@p, file.path(out, "starts"))
writeBin(beta@i, file.path(out, "rows"))
writeBin(beta@x, file.path(out, "values"))
writeBin(unname(fit$a0), file.path(out, "intercepts"))
if (job$task == "select") writeBin(fit$lambda, file.path(out, "lambdas"))
cat(jsonlite::toJSON(list(seconds = I(seconds), added_mb = peak - before, peak_mb = peak,
                          version = format(packageVersion(job$solver))),
                     auto_unbox = TRUE, digits = 8))
