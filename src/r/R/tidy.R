# The methods that broom's users expect.

tidy.navereg <- function(x, lambda = NULL, ...) {
  positions <- fit_positions(x, lambda)
  estimates <- lapply(x$path[positions], coefficients_of, x)
  terms <- rownames(as.matrix(estimates[[1L]]))
  table <- data.frame(
    term = terms,
    estimate = unlist(estimates, use.names = FALSE),
    lambda = rep(x$lambda[positions], lengths(estimates))
  )
  if (has_lambda_per_target(x)) table$lambda <- rep(x$target_lambdas, each = length(terms))
  if (!is.null(x$outputs)) table <- cbind(output = rep(x$outputs, each = length(terms)), table)
  if (!is.null(x$bootstrap) && identical(positions, x$chosen)) {
    labels <- if (is.null(x$outputs)) table$term else paste0(table$term, "@", table$output)
    rows <- match(labels, x$bootstrap$feature)
    table$conf.low <- x$bootstrap$lower[rows]
    table$conf.high <- x$bootstrap$upper[rows]
  }
  table
}

glance.navereg <- function(x, ...) {
  row <- list(
    family = x$family, nobs = nobs(x), fits = length(x$path),
    converged = all(x$certificate$status == "converged"), kkt = max(x$certificate$kkt),
    l1_ratio = x$l1_ratio, lambda = x$lambda[x$chosen], nonzero = nonzero_counts(x)[x$chosen],
    lambda.min = x$lambda_min, lambda.1se = x$lambda_1se,
    score = x[["score"]][x$chosen], std.error = x$score_se[x$chosen], explained = x$explained,
    concordance = x$concordance
  )
  if (has_lambda_per_target(x)) row$lambda <- NULL
  list2DF(Filter(length, row))
}
