# The two functions that fit.

navereg <- function(formula, data = NULL, family = "gaussian", lambda = NULL, ...,
                    x = NULL, y = NULL, weights = NULL, offset = NULL, exposure = NULL,
                    subset = NULL, groups = NULL, strata = NULL,
                    penalty = NULL, l1_ratio = NULL, positive_weight = 1, negative_weight = 1,
                    expected_signs = NULL, expected_trends = NULL, expected_ranges = NULL,
                    limits = NULL, prior = NULL, wrong_sign_weight = 100,
                    constraints = NULL, expected_relations = NULL,
                    feature_groups = NULL, group_ratio = 1, concave = NULL, concavity = NULL,
                    intercept = TRUE, standardize = TRUE, missing = "drop", base = NULL,
                    power = NULL, theta = NULL, delta = NULL, tau = NULL, ties = "efron",
                    n_lambda = 100, lambda_min_ratio = NULL, lambda_per_target = FALSE,
                    method = "automatic", tolerance = 1e-10, max_iterations = 10000, threads = 0,
                    bootstrap = NULL, level = 0.9, seed = 0, report = NULL, keep_data = TRUE) {
  refuse_extra_arguments(...)
  settings <- mget(shared_settings(), environment())
  run_study(environment(), parent.frame(), match.call(), settings)
}

cv_navereg <- function(formula, data = NULL, family = "gaussian", lambda = NULL, ...,
                       x = NULL, y = NULL, weights = NULL, offset = NULL, exposure = NULL,
                       subset = NULL, groups = NULL, strata = NULL,
                       folds = NULL, time_series = FALSE, criterion = "cv", rule = "min",
                       metric = "deviance", relax = FALSE) {
  given <- list(...)
  if (is.null(names(given))) names(given) <- character(length(given))
  do.call(refuse_extra_arguments, given[!names(given) %in% shared_settings()], quote = TRUE)
  if (is.null(criterion)) fail("`criterion` must be one string")
  settings <- as.list(formals(navereg))[shared_settings()]
  own <- c("family", "lambda", "folds", "time_series", "criterion", "rule", "metric", "relax")
  settings[c(names(given), own)] <- c(given, mget(own, environment()))
  fit <- run_study(environment(), parent.frame(), match.call(), settings)
  class(fit) <- c("cv_navereg", class(fit))
  fit
}

# The arguments that have a value for each row. As in lm(), they are looked up in the data first.
row_arguments <- c("weights", "offset", "exposure", "subset", "groups", "strata")

shared_settings <- function() {
  setdiff(names(formals(navereg)), c("formula", "data", "x", "y", "...", row_arguments))
}

# `frame` is the frame of either function above, and `caller` is where that was called.
run_study <- function(frame, caller, call, settings) {
  given <- given_data(frame, call)
  per_row <- lapply(row_arguments, row_argument, frame, given$data, caller)
  names(per_row) <- row_arguments
  if (!is.null(given$strata)) {
    if (!is.null(per_row$strata)) fail("give strata() in the formula, or `strata`, but not both")
    per_row$strata <- given$strata
  }
  if (is.null(call[["family"]]) && inherits(given$y, "Surv")) settings$family <- "cox"
  settings <- library_settings(settings, feature_names_by_position(given))
  if (!is.null(per_row$strata) && !identical(settings$family, "cox")) {
    fail("strata need family = \"cox\"")
  }
  training <- training_data(given, per_row, settings)
  result <- .Call(C_fit, list(data = training$data, settings = settings))
  notices <- c(training$notices, result$notices)
  fit <- new_fit(result, notices, call)
  if (isFALSE(settings$intercept)) fit$model$intercept <- FALSE
  fit <- with_classes_in_order(fit, training$data$classes)
  fit$formula <- given$formula
  fit$row_expressions <- lapply(per_row[c("offset", "exposure", "strata")], `[[`, "expression")
  if (isTRUE(settings$keep_data)) fit$training <- training[c("data", "y", "complete", "row_names")]
  announce(notices)
  fit
}

# The features and the response. Besides by name, x and y may stand in place of formula and data.
given_data <- function(frame, call) {
  first <- if (!is.null(call[["formula"]])) frame$formula
  if (is_string(first)) first <- stats::as.formula(first, globalenv())
  if (inherits(first, "formula")) {
    if (!is.null(frame$x) || !is.null(frame$y)) fail("give a formula, or `x` and `y`, but not both")
    return(formula_data(first, frame$data))
  }
  x <- if (is.null(first)) frame$x else first
  y <- if (is.null(frame$y)) frame$data else frame$y
  if (is.null(x) || is.null(y)) fail("give a formula and its data, or `x` and `y`")
  x <- checked_features(x, "x")
  list(x = x, y = y, target = "y", data = if (is.data.frame(x)) x)
}

# An argument's value for each row, and the column of the data that it names, if any.
row_argument <- function(name, frame, data, caller) {
  expression <- do.call(substitute, list(as.name(name), frame))
  if (name == "strata") expression <- without_factor(expression, data)
  in_data <- is.language(expression) && any(all.vars(expression) %in% names(data))
  value <- if (in_data) eval(expression, data, caller) else frame[[name]]
  if (is.null(value)) return(NULL)
  if (is_string(value) && value %in% names(data)) {
    return(list(value = data[[value]], column = value))
  }
  if (!in_data) return(list(value = value))
  if (is.name(expression)) return(list(value = value, column = as.character(expression)))
  list(value = value, expression = expression)
}
