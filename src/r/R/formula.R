# A formula's variables. The library reads its right side. Its left side is evaluated here, so that
# it may be anything that R can compute, such as Surv(time, status).

formula_data <- function(formula, data) {
  if (length(formula) != 3L) fail("the formula needs a response on its left side, as in y ~ x")
  if (is.matrix(data)) data <- as.data.frame(data)
  if (is.environment(data)) data <- as.list(data)
  if (!is.null(data) && !is.list(data)) fail("`data` must be a data frame or a list")
  left <- formula[[2L]]
  parts <- split_strata(formula[[3L]])
  refuse_nested_strata(formula, parts$rest, data)
  right <- if (is.null(parts$rest)) 1 else parts$rest
  right <- with_constants(right, names(data), environment(formula))
  not_in_dot <- c(all.vars(left), unlist(lapply(parts$strata, all.vars)))
  y <- tryCatch(eval(left, data, environment(formula)), error = function(error) {
    fail("the response ", deparse1(left), " cannot be computed: ", conditionMessage(error))
  })
  list(
    formula = formula, right = right, data = data, y = y,
    target = if (is.name(left)) as.character(left) else deparse1(left),
    x = formula_columns(right, not_in_dot, data, environment(formula)),
    strata = strata_argument(parts$strata, data, environment(formula))
  )
}

# Writes in the numbers that variables such as k hold in bins(x, k) or I(x^k).
with_constants <- function(expression, columns, environment) {
  if (!is.call(expression)) return(expression)
  takes_cuts <- deparse1(expression[[1L]]) %in% c("bins", "bands")
  for (k in seq_along(expression)[-1L]) {
    part <- expression[[k]]
    value <- if (is.name(part) && !as.character(part) %in% c(columns, ".")) {
      get0(as.character(part), environment, mode = "numeric")
    }
    if (is.integer(part)) value <- part
    constant <- length(value) == 1L || (length(value) > 1L && takes_cuts && k == 3L)
    if (constant) part <- as.double(value)
    expression[[k]] <- with_constants(part, columns, environment)
  }
  expression
}

# The columns that the right side reads, from the data or else from the formula's environment.
formula_columns <- function(right, not_in_dot, data, environment) {
  named <- setdiff(all.vars(right), ".")
  outside <- lapply(setdiff(named, names(data)), get0, environment)
  names(outside) <- setdiff(named, names(data))
  found <- !vapply(outside, function(value) is.null(value) || is.function(value), NA)
  # If a name is unknown, the library needs the other columns to suggest the nearest.
  all_columns <- "." %in% all.vars(right) || !all(found)
  wanted <- names(data) %in% named | (all_columns & !names(data) %in% not_in_dot)
  columns <- c(as.list(data)[wanted], outside[found])
  for (name in intersect(named, names(columns))) {
    if (NCOL(columns[[name]]) == 1L) next
    fail("'", name, "' is a matrix, which a formula cannot hold; pass it as `x`")
  }
  columns
}

# Fifteen digits are tried first, since they keep the names of terms short.
formula_text <- function(right) {
  text <- deparse1(right, backtick = TRUE, control = NULL)
  exact <- deparse1(right, backtick = TRUE, control = "digits17")
  paste("~", if (identical(str2lang(text), str2lang(exact))) text else exact)
}
