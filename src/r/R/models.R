# Model files, and a model as a table of effects or as SQL.

checked_path <- function(file) {
  if (!is_string(file)) fail("`file` must be one string")
  path.expand(file)
}

write_navereg <- function(fit, file, lambda = NULL) {
  .Call(C_write_model, c(model_arguments(fit, lambda), list(file = checked_path(file))))
  invisible(fit)
}

read_navereg <- function(file) {
  new_fit(.Call(C_read_model, list(file = checked_path(file))), list(), call = NULL)
}

effects_table <- function(fit, points = NULL, lambda = NULL) {
  arguments <- c(model_arguments(fit, lambda), list(points = points))
  as_data_frame(.Call(C_tabulate_effects, arguments)$rows)
}

to_sql <- function(fit, lambda = NULL) .Call(C_write_sql, model_arguments(fit, lambda))$sql
