# Fits as text.

# print() shows no more lines of a path, or coefficients of a fit, than this.
most_printed <- c(fits = 10L, coefficients = 60L)

print.navereg <- function(x, digits = max(3L, getOption("digits") - 3L), ...) {
  print_call(x$call)
  rows <- if (!is.na(nobs(x))) paste0(" on ", nobs(x), " rows")
  cat("Family ", x$family, ", with ", length(x$features), " features", rows, ".\n", sep = "")
  if (is.null(x$chosen)) print_path(x, digits) else print_chosen(x, digits)
  failed <- sum(x$certificate$status != "converged")
  worst <- format(max(x$certificate$kkt), digits = 2L)
  if (failed > 0L) {
    cat(sprintf("\n%d of %d fits did not converge; see $certificate.\n", failed, length(x$path)))
  } else {
    cat("\nConverged; the optimality conditions hold to ", worst, ".\n", sep = "")
  }
  invisible(x)
}

print_call <- function(call) {
  if (is.null(call)) return(invisible())
  # do.call() puts whole data sets in the call.
  cat("Call:", deparse(call, nlines = 5L), "", sep = "\n")
}

print_path <- function(fit, digits) {
  count <- length(fit$path)
  shown <- unique(round(seq(1L, count, length.out = min(count, most_printed[["fits"]]))))
  cat("\nA path of ", count, " fits", if (length(shown) < count) ", among them", ":\n", sep = "")
  fits <- data.frame(
    lambda = fit$lambda, nonzero = nonzero_counts(fit), status = fit$certificate$status
  )
  print(fits[shown, ], digits = digits)
}

print_chosen <- function(fit, digits) {
  chooser <- if (!is.null(fit$criterion)) paste(", chosen by", fit$criterion)
  if (has_lambda_per_target(fit)) {
    cat("\nThe lambda of each target", chooser, ":\n", sep = "")
    print(stats::setNames(fit$target_lambdas, fit$outputs), digits = digits)
    cat("\nCoefficients:\n")
  } else {
    lambda <- format(fit$lambda[fit$chosen], digits = digits)
    cat("\nCoefficients at lambda = ", lambda, chooser, ":\n", sep = "")
  }
  values <- coef(fit)
  shown <- seq_len(NROW(values))
  if (length(shown) > most_printed[["coefficients"]]) {
    nonzero <- which(rowSums(as.matrix(values) != 0) > 0)
    shown <- nonzero[seq_len(min(length(nonzero), most_printed[["coefficients"]]))]
  }
  print(take_rows(values, shown), digits = digits)
  hidden <- NROW(values) - length(shown)
  if (hidden > 0L) cat("... and ", hidden, " more; see coef().\n", sep = "")
}

summary.navereg <- function(object, ...) {
  members <- c("call", "summary", "certificate", "beliefs", "relations", "bootstrap", "notices")
  summary <- unclass(object)[intersect(members, names(object))]
  structure(c(summary, list(coefficients = coef(object))), class = "summary.navereg")
}

print.summary.navereg <- function(x, ...) {
  print_call(x$call)
  if (is.null(x$summary)) {
    # A model file has no data to report on.
    print(x$coefficients, ...)
    cat("\n", x$certificate$status, ": ", x$certificate$reason, "\n", sep = "")
  } else {
    cat(x$summary)
  }
  invisible(x)
}
