# The strata of a Cox model, which the library takes as one column.

# Takes the strata() terms out of a right side. Gives the rest, and the arguments of those terms.
split_strata <- function(right) {
  operator <- if (is.call(right)) deparse1(right[[1L]]) else ""
  if (operator %in% c("strata", "survival::strata")) {
    return(list(right = 1, strata = as.list(right)[-1L]))
  }
  if (!operator %in% c("+", "-") || length(right) != 3L) return(list(right = right))
  first <- split_strata(right[[2L]])
  second <- if (operator == "+") split_strata(right[[3L]]) else list(right = right[[3L]])
  list(right = call(operator, first$right, second$right), strata = c(first$strata, second$strata))
}

# The same as `row_argument` gives for `strata`.
strata_argument <- function(variables, data, environment) {
  if (length(variables) == 0L) return(NULL)
  variables <- unique(variables)
  expression <- without_factor(variables[[1L]], data)
  if (length(variables) > 1L) expression <- as.call(c(quote(base::interaction), variables))
  list(
    value = eval(expression, data, environment), expression = expression,
    column = if (is.name(expression)) as.character(expression)
  )
}

# Strata are labels anyway, so factor(a) is the column a, which a model file can name.
without_factor <- function(expression, data) {
  if (!is_call_to(expression, c("factor", "as.factor")) || length(expression) != 2L) {
    return(expression)
  }
  inner <- expression[[2L]]
  if (!is.name(inner) || !as.character(inner) %in% names(data)) return(expression)
  # The library would read a column of times as its days.
  if (inherits(data[[as.character(inner)]], "POSIXt")) expression else inner
}

is_call_to <- function(expression, functions) {
  is.call(expression) && deparse1(expression[[1L]]) %in% functions
}
