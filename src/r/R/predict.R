# Predictions, for new rows or those that were fitted.

predict.navereg <- function(object, newdata = NULL, type = "link", lambda = NULL, ...,
                            offset = NULL, exposure = NULL, interval = "none", level = 0.9) {
  refuse_extra_arguments(...)
  check_word(type, "type", c("link", "response", "class", "terms"))
  check_word(interval, "interval", c("none", "prediction"))
  if (is.null(newdata)) {
    rows <- kept_training(object)
  } else {
    rows <- new_rows(object, newdata, list(offset = offset, exposure = exposure))
  }
  if (interval == "prediction") {
    values <- predict_interval(object, rows, type, lambda, level)
  } else if (type == "terms") {
    values <- predict_terms(object, rows, lambda)
  } else if (type == "class") {
    values <- predict_classes(object, rows, lambda)
  } else {
    values <- predict_values(object, rows, type, lambda)
  }
  if (is.null(newdata)) take_fitted_rows(values, rows$complete) else values
}

fitted.navereg <- function(object, lambda = NULL, ...) {
  predict(object, type = "response", lambda = lambda, ...)
}

residuals.navereg <- function(object, lambda = NULL, ...) {
  refuse_extra_arguments(...)
  rows <- kept_training(object)
  errors <- as.vector(rows$y) - predict_values(object, rows, "response", lambda)
  take_fitted_rows(errors, rows$complete)
}

kept_training <- function(fit) {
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
  predictions <- call_predict(fit, rows, positions, link = type == "link")
  values <- lapply(predictions, function(one) stats::setNames(one$values, rows$row_names))
  bind_fits(values, lambda_labels(fit, positions))
}

predict_classes <- function(fit, rows, lambda) {
  if (fit$family != "binomial") fail("type = \"class\" needs a model of classes")
  shares <- predict_values(fit, rows, "response", fit$lambda[one_position(fit, lambda)])
  classes <- if (is.null(fit$classes)) c("0", "1") else fit$classes
  stats::setNames(factor(classes[1L + (shares > 0.5)], classes), rows$row_names)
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
