# The fitted object. It holds only R's own values, so saveRDS() keeps all of it.

# The keys of the library's JSON report that a fit has as members.
reported_members <- c(
  "rows", "l1_ratio", "wrong_sign_weight", "beliefs", "relations", "criterion", "folds", "metric",
  "rule", "score", "score_se", "explained", "gamma", "lambda_min", "lambda_1se", "candidates",
  "concordance", "target_lambdas"
)

new_fit <- function(result, notices, call) {
  model <- result$model
  fit <- list(
    call = call, family = model$family, family_parameter = model[["family_parameter"]],
    features = model$features, classes = if (length(model$classes) > 0L) model$classes,
    lambda = vapply(result$path, `[[`, 0, "lambda"),
    certificate = as_data_frame(lapply(result$path, `[[`, "certificate")),
    notices = as_data_frame(c(list(notice("", "")), notices))[-1L, ],
    outputs = if (length(model$outputs) > 0L) model$outputs,
    model = model, path = result$path, summary = result$summary
  )
  rownames(fit$notices) <- NULL
  if (length(fit$path) == 1L) fit$chosen <- 1L
  if (!is.null(result$report)) fit <- with_report(fit, result)
  structure(fit, class = "navereg")
}

with_report <- function(fit, result) {
  report <- jsonlite::parse_json(result$report, simplifyVector = TRUE)
  members <- Filter(length, report[intersect(reported_members, names(report))])
  fit[names(members)] <- members
  if (!is.null(report$selected_index)) {
    fit$chosen <- report$selected_index + 1L
    # JSON spells infinity as text.
    fit$wrong_sign_weight <- as.double(fit$wrong_sign_weight)
    fit$candidates$wrong_sign_weight <- as.double(fit$candidates$wrong_sign_weight)
  }
  if (has_lambda_per_target(fit)) {
    # The report gives only the largest of the targets' values for these.
    fit[c("lambda_min", "lambda_1se")] <- NULL
    fit$candidates$lambda <- NULL
  }
  if (!is.null(report$bootstrap)) {
    fit$bootstrap <- data.frame(
      feature = coefficient_labels(fit), lower = result$lower, upper = result$upper,
      report$bootstrap[c("positive", "negative", "at_prior", "undetermined")]
    )
  }
  fit
}

# Such a fit has no path, and its `lambda` is only the largest of its `target_lambdas`.
has_lambda_per_target <- function(fit) !is.null(fit$target_lambdas)

# The library sorts the classes of a table, but R shows them in the order of the factor's levels.
with_classes_in_order <- function(fit, levels) {
  if (is.null(fit$outputs) || !setequal(levels, fit$outputs)) return(fit)
  fit$classes <- fit$outputs <- levels
  fit
}

# Names the columns of a matrix from the library, which has one for each class or target.
by_output <- function(values, row_names, fit) {
  if (is.null(fit$outputs)) return(stats::setNames(values[, 1L], row_names))
  dimnames(values) <- list(row_names, fit$model$outputs)
  values[, fit$outputs, drop = FALSE]
}

# In the library's order, in which a feature's classes or targets stand together.
coefficient_labels <- function(fit) {
  outputs <- fit$model$outputs
  if (length(outputs) == 0L) return(fit$features)
  paste0(rep(fit$features, each = length(outputs)), "@", outputs)
}

# From a list for each row.
as_data_frame <- function(rows) {
  names <- stats::setNames(nm = names(rows[[1L]]))
  list2DF(lapply(names, function(name) unlist(lapply(rows, `[[`, name), use.names = FALSE)))
}

check_fit <- function(fit) {
  if (!inherits(fit, "navereg")) fail("`fit` must come from navereg() or cv_navereg()")
}

# The positions on the path of the fits at `lambda`: by default the chosen one, or else all.
fit_positions <- function(fit, lambda) {
  if (is.null(lambda)) return(if (is.null(fit$chosen)) seq_along(fit$path) else fit$chosen)
  if (has_lambda_per_target(fit)) {
    fail("this is one fit with a lambda for each target, so `lambda` has no path to pick from")
  }
  if (is.character(lambda)) {
    if (is.null(fit$lambda_min)) fail("`lambda` must be a number, unless cv_navereg() chose it")
    word <- sub("^lambda[._]", "", lambda)
    check_word(word, "lambda", c("min", "1se"))
    lambda <- fit[[paste0("lambda_", word)]]
  }
  if (!is.numeric(lambda) || length(lambda) == 0L || !all(is.finite(lambda))) {
    fail("`lambda` must hold values from the fit's `lambda`")
  }
  vapply(lambda, position_of_lambda, 0L, fit$lambda)
}

# A value may be typed as print() shows it, which is to seven digits.
position_of_lambda <- function(value, grid) {
  position <- which.min(abs(grid - value))
  if (abs(grid[position] - value) <= 1e-6 * value) return(position)
  fail(
    "no fit has lambda = ", value, ", and the nearest is ", signif(grid[position], 7L),
    "; fits are exact and never interpolated, so fit again with that `lambda`"
  )
}

one_position <- function(fit, lambda) {
  position <- fit_positions(fit, lambda)
  if (length(position) == 1L) return(position)
  fail("this needs one fit, so give one `lambda` of the path, or let cv_navereg() choose it")
}

# What the C++ code needs to restore one fit as a whole model.
model_arguments <- function(fit, lambda = NULL) {
  check_fit(fit)
  position <- one_position(fit, lambda)
  stored <- if (is.null(fit$chosen)) 1L else fit$chosen
  list(model = fit$model$text, fit = if (position != stored) fit$path[[position]])
}

lambda_labels <- function(fit, positions) as.character(signif(fit$lambda[positions], 7L))

# One value for each fit, side by side along a last dimension. That of a single fit stays as it is.
bind_fits <- function(values, labels) {
  first <- values[[1L]]
  if (length(values) == 1L) return(first)
  shape <- if (is.matrix(first)) dim(first) else length(first)
  names <- if (is.matrix(first)) dimnames(first) else list(names(first))
  array(unlist(values, use.names = FALSE), c(shape, length(values)), c(names, list(labels)))
}

coefficients_of <- function(path_fit, fit) {
  slopes <- matrix(0, length(path_fit$intercepts), length(fit$features))
  slopes[path_fit$positions] <- path_fit$values
  if (!fit$model$intercept) return(by_output(t(slopes), fit$features, fit))
  by_output(rbind(path_fit$intercepts, t(slopes)), c("(Intercept)", fit$features), fit)
}

coef.navereg <- function(object, lambda = NULL, ...) {
  refuse_extra_arguments(...)
  positions <- fit_positions(object, lambda)
  values <- lapply(object$path[positions], coefficients_of, object)
  bind_fits(values, lambda_labels(object, positions))
}

nobs.navereg <- function(object, ...) {
  if (is.null(object[["rows"]])) NA_integer_ else object[["rows"]]
}

nonzero_counts <- function(fit) vapply(fit$path, function(one) length(one$values), 0L)
