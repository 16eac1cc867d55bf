# The rows to fit, as a table or a matrix for the library.

# Gives the library's `data`, and what fitted() and residuals() need to know of the same rows.
training_data <- function(given, per_row, settings) {
  count <- checked_row_count(given)
  rows <- subset_rows(per_row$subset$value, count)
  per_row$subset <- NULL
  per_row <- Filter(Negate(is.null), per_row)
  for (name in names(per_row)) {
    per_row[[name]]$value <- take_rows(checked_row_values(per_row[[name]], name, count), rows)
  }
  response <- coded_response(take_rows(given$y, rows), settings$family)
  per_row$weights <- weights_of_trials(per_row$weights, response$trials)
  for (name in c("event", "start")) per_row[[name]]$value <- response[[name]]
  per_row <- Filter(length, per_row)
  values <- c(list(response$y), lapply(per_row, `[[`, "value"))
  complete <- do.call(stats::complete.cases, unname(values))

  x <- if (is.list(given$x)) lapply(given$x, take_rows, rows) else take_rows(given$x, rows)
  # The library's rules for gaps and exposures are those of its tables.
  if (is.matrix(x) && (anyNA(x) || !all(complete) || !is.null(per_row$exposure))) {
    x <- matrix_columns(x)
  }
  training <- list(y = response$y, complete = complete, row_names = row_labels(given, rows))
  if (is.list(x)) {
    training$data <- training_table(x, given, response, per_row)
  } else {
    training$data <- training_matrix(x, response, per_row)
    row_numbers <- take_rows(seq_len(count), rows)
    training <- without_sparse_gaps(training, x, row_numbers, settings$missing)
  }
  training$data$classes <- response$classes
  training$data$subset <- !is.null(rows)
  training$data$threads <- settings$threads
  training
}

checked_row_count <- function(given) {
  count <- NROW(given$y)
  if (is.null(given$formula)) {
    check_rows(given$y, nrow(given$x), "`y`")
  } else {
    Map(check_rows, given$x, count, sprintf("'%s'", names(given$x)))
  }
  if (count == 0L) fail("the data has no rows", kind = "data")
  count
}

weights_of_trials <- function(weights, trials) {
  if (is.null(trials)) return(weights)
  list(value = if (is.null(weights)) trials else trials * weights$value)
}

subset_rows <- function(subset, count) {
  if (is.null(subset)) return(NULL)
  if (is.logical(subset)) {
    check_rows(subset, count, "`subset`")
    return(which(subset))
  }
  if (!is.numeric(subset) || anyNA(subset) || any(abs(subset) > count)) {
    fail("`subset` must be logical, or hold the numbers of rows")
  }
  seq_len(count)[subset]
}

checked_row_values <- function(argument, name, count) {
  value <- argument$value
  if (NCOL(value) != 1L) fail("`", name, "` must have one value for each row, and not a matrix")
  if (!name %in% c("groups", "strata") && !is.numeric(value)) {
    fail("`", name, "` must be numeric, or name a numeric column of the data")
  }
  check_rows(value, count, paste0("`", name, "`"))
  value
}

row_labels <- function(given, rows) {
  source <- if (is.null(given$formula)) given$x else given$data
  take_rows(if (is.data.frame(source)) attr(source, "row.names") else rownames(source), rows)
}

# What a model calls an offset, an exposure or the like that is no column of the data.
stand_in_column <- function(role) sprintf("(%s)", role)

training_table <- function(columns, given, response, per_row) {
  roles <- list(formula = if (!is.null(given$formula)) formula_text(given$right))
  several <- is.matrix(response$y)
  targets <- if (several) matrix_columns(response$y) else list(response$y)
  if (!several) names(targets) <- given$target
  if (is.null(given$formula)) {
    # A column of `x` may be called y too.
    names(targets) <- make.unique(c(names(columns), names(targets)))[-seq_along(columns)]
  }
  roles[[if (several) "targets" else "target"]] <- names(targets)
  columns[names(targets)] <- targets
  for (name in names(per_row)) {
    argument <- per_row[[name]]
    roles[[name]] <- if (is.null(argument$column)) stand_in_column(name) else argument$column
    columns[[roles[[name]]]] <- argument$value
  }
  list(columns = library_columns(columns), roles = roles)
}

training_matrix <- function(x, response, per_row) {
  if (!is.null(per_row$exposure)) {
    fail("`exposure` cannot be used with a sparse matrix; give its logarithm as `offset`")
  }
  data <- c(library_matrix(x), list(names = matrix_names(x)), lapply(per_row, `[[`, "value"))
  roles <- intersect(c("offset", "strata"), names(per_row))
  data$roles <- as.list(stats::setNames(stand_in_column(roles), roles))
  if (!is.null(data[["strata"]])) data$stratum_levels <- levels(factor(data[["strata"]]))
  for (name in intersect(c("groups", "strata"), names(per_row))) {
    data[[name]] <- as.integer(factor(data[[name]]))
  }
  if (is.matrix(response$y)) {
    data$roles$targets <- colnames(response$y)
    return(c(data, list(y = response$y[, 1L], targets = response$y)))
  }
  data$roles$target <- "y"
  c(data, list(y = if (is.factor(response$y)) as.double(response$y) - 1 else response$y))
}

# Filling the gaps of a sparse matrix would make it dense, so its rows can only be left out.
without_sparse_gaps <- function(training, x, row_numbers, missing) {
  if (!is_sparse(x)) return(training)
  kept <- training$complete
  kept[x@i[is.na(x@x)] + 1L] <- FALSE
  if (all(kept)) return(training)
  if (!identical(missing, "drop")) {
    row <- row_numbers[!kept][1L]
    fail("row ", row, " has an NA; a sparse matrix needs missing = \"drop\" for that",
         kind = "data")
  }
  training$data$sparse <- library_matrix(x[kept, , drop = FALSE])$sparse
  values <- c("y", "targets", "event", "start", row_arguments)
  for (name in intersect(values, names(training$data))) {
    training$data[[name]] <- take_rows(training$data[[name]], kept)
  }
  if (is.null(training$row_names)) training$row_names <- row_numbers
  by_row <- c("y", "complete", "row_names")
  training[by_row] <- lapply(training[by_row], take_rows, kept)
  text <- paste("left out", sum(!kept), "of", length(kept), "rows for a missing value")
  training$notices <- list(notice("dropped_rows", text, warning = TRUE))
  training
}
