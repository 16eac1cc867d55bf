# The rows to predict, as a table or a matrix for the library.

# `given` holds the arguments `offset` and `exposure`, and for survival curves also `strata`.
new_rows <- function(fit, newdata, given) {
  if (is.list(newdata) && !is.data.frame(newdata)) newdata <- list2DF(newdata)
  x <- checked_features(newdata, "newdata")
  added <- added_columns(fit, x, given)
  if (is.data.frame(x)) {
    data <- new_table(fit, as.list(x), added)
  } else {
    data <- new_matrix(fit, x, added, as_table = "strata" %in% names(given))
  }
  list(data = data, row_names = rownames(x))
}

new_table <- function(fit, columns, added) {
  columns[names(added)] <- added
  # If a column is lacking, the library needs the others to suggest the nearest.
  needed <- c(fit$model$inputs, fit$model$offsets, names(added))
  if (all(needed %in% names(columns))) columns <- columns[names(columns) %in% needed]
  list(columns = library_columns(columns))
}

# A matrix goes to the library as it is, unless there are terms to compute or gaps to handle.
new_matrix <- function(fit, x, added, as_table) {
  if (length(fit$model$offsets) > 0L) fail("a model with several offsets needs a data frame")
  x <- aligned_matrix(x, fit$model$inputs)
  plain <- !as_table && identical(fit$model$inputs, fit$features) && is.null(fit$model$exposure)
  gaps <- anyNA(if (is_sparse(x)) x@x else x) || anyNA(added, recursive = TRUE)
  if (plain && !gaps) return(c(library_matrix(x), list(offset = unlist(added, use.names = FALSE))))
  new_table(fit, stats::setNames(matrix_columns(x), fit$model$inputs), added)
}

# Columns are matched by name, or by position if either side has no names of its own.
aligned_matrix <- function(x, inputs) {
  names <- matrix_names(x)
  if (identical(names, inputs)) return(x)
  named <- !is.null(colnames(x))
  if (named && all(inputs %in% names)) return(x[, match(inputs, names), drop = FALSE])
  if (named && !identical(inputs, paste0("V", seq_along(inputs)))) {
    fail("`newdata` has no column '", setdiff(inputs, names)[1L], "'", kind = "data")
  }
  if (ncol(x) != length(inputs)) {
    fail("`newdata` has ", ncol(x), " columns, but the model has ", length(inputs), kind = "data")
  }
  x
}

# The model's offset, exposure and strata, by the names of their columns.
added_columns <- function(fit, x, given) {
  added <- list()
  for (role in names(given)) {
    column <- fit$model[[role]]
    value <- given[[role]]
    if (is.null(column)) {
      if (!is.null(value)) fail("the model was fitted without `", role, "`")
      next
    }
    if (is.null(value)) value <- role_in_data(fit, role, x)
    if (role != "strata" && !is.numeric(value)) fail("`", role, "` must be numeric")
    if (length(value) == 1L) value <- rep(value, nrow(x))
    check_rows(value, nrow(x), paste0("`", role, "`"))
    added[[column]] <- value
  }
  added
}

role_in_data <- function(fit, role, x) {
  column <- fit$model[[role]]
  if (column %in% colnames(x)) return(if (is.data.frame(x)) x[[column]] else x[, column])
  expression <- fit$row_expressions[[role]]
  if (is.data.frame(x) && any(all.vars(expression) %in% names(x))) {
    enclosure <- if (is.null(fit$formula)) globalenv() else environment(fit$formula)
    return(eval(expression, x, enclosure))
  }
  fail("the model needs a column '", column, "', or else give `", role, "`", kind = "data")
}
