# Model files, and a model as a table of effects or as SQL.

checked_path <- function(file) {
  if (!is_string(file)) fail("`file` must be one string")
  path.expand(file)
}

write_navereg <- function(fit, file, lambda = NULL) {
  .Call(C_write_model, c(model_arguments(fit, lambda), list(file = checked_path(file))))
  announce(stand_in_notices(fit))
  invisible(fit)
}

# A model file names columns, and cannot hold the R code that computed one.
stand_in_notices <- function(fit) {
  is_stand_in <- function(role) identical(fit$model[[role]], stand_in_column(role))
  lapply(Filter(is_stand_in, c("offset", "exposure", "strata")), stand_in_notice, fit)
}

stand_in_notice <- function(role, fit) {
  expression <- fit$row_expressions[[role]]
  held <- if (is.null(expression)) paste0("each row's `", role, "`") else deparse1(expression)
  need <- paste0("the model file needs a column '", stand_in_column(role), "' that holds ", held)
  if (role == "strata") {
    labels <- unlist(jsonlite::parse_json(fit$model$text)$stratum_levels)
    examples <- toString(paste0("'", labels[seq_len(min(3L, length(labels)))], "'"))
    need <- paste0("for survival curves, ", need, ", as labels such as ", examples)
  }
  notice("computed_column", paste0(
    need, "; in R, predict() also takes it as `", role, "`. To avoid this, fit with `", role,
    "` as one column of a data frame"
  ))
}

read_navereg <- function(file) {
  new_fit(.Call(C_read_model, list(file = checked_path(file))), list(), call = NULL)
}

effects_table <- function(fit, points = NULL, lambda = NULL) {
  arguments <- c(model_arguments(fit, lambda), list(points = points))
  as_data_frame(.Call(C_tabulate_effects, arguments)$rows)
}

to_sql <- function(fit, lambda = NULL) .Call(C_write_sql, model_arguments(fit, lambda))$sql
