# Predictions, for new rows or those that were fitted.

predict.navereg <- function(object, newdata = NULL, type = "link", lambda = NULL, ...,
                            offset = NULL, exposure = NULL, strata = NULL, times = NULL,
                            interval = "none", level = 0.9) {
  refuse_extra_arguments(...)
  check_word(type, "type", c("link", "response", "class", "terms", "survival"))
  check_word(interval, "interval", c("none", "prediction"))
  if ((type == "survival") != (length(times) > 0L)) {
    fail("type = \"survival\" and `times` go together")
  }
  given <- list(offset = offset, exposure = exposure, strata = strata)
  if (type != "survival") given$strata <- NULL
  rows <- if (is.null(newdata)) kept_training(object, given) else new_rows(object, newdata, given)
  values <- switch(if (interval == "none") type else "interval",
    interval = predict_interval(object, rows, type, lambda, level),
    terms = predict_terms(object, rows, lambda),
    class = predict_classes(object, rows, lambda),
    survival = predict_survival(object, rows, lambda, times),
    predict_values(object, rows, type, lambda)
  )
  if (is.null(newdata)) take_fitted_rows(values, rows$complete) else values
}

fitted.navereg <- function(object, lambda = NULL, ...) {
  predict(object, type = "response", lambda = lambda, ...)
}

residuals.navereg <- function(object, lambda = NULL, ...) {
  refuse_extra_arguments(...)
  if (object$family %in% c("multinomial", "cox")) {
    fail("a ", object$family, " fit predicts no mean of its response, so it has no residuals")
  }
  rows <- kept_training(object)
  errors <- as.vector(rows$y) - predict_values(object, rows, "response", lambda)
  take_fitted_rows(errors, rows$complete)
}

kept_training <- function(fit, given = list()) {
  if (any(lengths(given) > 0L)) fail("`offset`, `exposure` and `strata` go with `newdata`")
  if (is.null(fit$training)) fail("this fit does not hold its data, so predict() needs `newdata`")
  c(fit$training, list(quiet = TRUE))
}

# As with lm(), the rows that were left out for a missing value have no fitted value.
take_fitted_rows <- function(values, complete) {
  kept <- complete & !is.na(values[seq_along(complete)])
  if (length(dim(values)) == 3L) values[kept, , , drop = FALSE] else take_rows(values, kept)
}

call_predict <- function(object, rows, positions, ...) {
  arguments <- list(model = object$model$text, data = rows$data, fits = object$path[positions], ...)
  result <- .Call(C_predict, arguments)
  if (is.null(rows$quiet)) announce(c(result$notices, convergence_notices(object, positions)))
  result$predictions
}

convergence_notices <- function(fit, positions) {
  if (all(fit$certificate$status[positions] == "converged")) return(list())
  list(notice("not_converged", "the model's fit did not converge", warning = TRUE))
}

predict_values <- function(fit, rows, type, lambda) {
  positions <- fit_positions(fit, lambda)
  if (length(fit$model$offsets) > 0L) {
    # Only a model file can have an offset for each output, and it holds one fit.
    predictions <- list(call_predict_from_table(fit, rows, lambda, link = type == "link"))
  } else {
    predictions <- call_predict(fit, rows, positions, link = type == "link")
  }
  values <- lapply(predictions, function(one) by_output(one$values, rows$row_names, fit))
  bind_fits(values, lambda_labels(fit, positions))
}

call_predict_from_table <- function(fit, rows, lambda, ...) {
  if (is.null(rows$data$columns)) fail("this prediction needs `newdata`")
  arguments <- c(model_arguments(fit, lambda), list(data = rows$data, ...))
  result <- .Call(C_predict_from_table, arguments)
  if (is.null(rows$quiet)) announce(result$notices)
  result
}

predict_survival <- function(fit, rows, lambda, times) {
  if (fit$family == "cox" && !is.null(model_arguments(fit, lambda)[["fit"]])) {
    fail("a path keeps the baseline hazard of one fit only, so fit again with that `lambda`")
  }
  values <- call_predict_from_table(fit, rows, lambda, times = times)$values
  structure(values, dimnames = list(rows$row_names, times))
}

predict_classes <- function(fit, rows, lambda) {
  if (!fit$family %in% c("binomial", "multinomial")) fail("type = \"class\" needs a classifier")
  shares <- predict_values(fit, rows, "response", fit$lambda[one_position(fit, lambda)])
  classes <- if (is.null(fit$classes)) c("0", "1") else fit$classes
  likeliest <- if (is.matrix(shares)) max.col(shares, "first") else 1L + (shares > 0.5)
  stats::setNames(factor(classes[likeliest], classes), rows$row_names)
}

identity_families <- c("gaussian", "huber", "expectile", "quantile")

predict_interval <- function(fit, rows, type, lambda, level) {
  if (type != "response" && !(type == "link" && fit$family %in% identity_families)) {
    fail("a prediction interval needs type = \"response\"")
  }
  position <- one_position(fit, lambda)
  other_fit <- model_arguments(fit, lambda)[["fit"]]
  one <- call_predict(fit, rows, position, level = level, fit = other_fit)[[1L]]
  structure(cbind(one$values, one$ends), dimnames = list(rows$row_names, c("fit", "lwr", "upr")))
}

predict_terms <- function(fit, rows, lambda) {
  result <- .Call(C_split_predictions, c(model_arguments(fit, lambda), list(data = rows$data)))
  if (is.null(rows$quiet)) announce(result$notices)
  structure(result$values, dimnames = list(rows$row_names, result$names))
}
