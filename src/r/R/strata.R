# The strata of a Cox model, which the library takes as one column.

strata_functions <- c("strata", "survival::strata")

# Takes the strata() terms out of a right side. Gives any `rest`, and the variables of those terms.
split_strata <- function(right) {
  if (is_call_to(right, strata_functions)) return(list(strata = strata_variables(right)))
  if (is_call_to(right, "(")) {
    inner <- split_strata(right[[2L]])
    return(list(rest = if (!is.null(inner$rest)) call("(", inner$rest), strata = inner$strata))
  }
  if (!is_call_to(right, c("+", "-")) || length(right) != 3L) return(list(rest = right))
  operator <- deparse1(right[[1L]])
  first <- split_strata(right[[2L]])
  second <- if (operator == "+") split_strata(right[[3L]]) else list(rest = right[[3L]])
  list(rest = joined(operator, first$rest, second$rest), strata = c(first$strata, second$strata))
}

joined <- function(operator, first, second) {
  if (is.null(second)) return(first)
  if (is.null(first) && operator == "+") return(second)
  call(operator, if (is.null(first)) 1 else first, second)
}

# The arguments of a strata() term, without the options that only spell its labels.
strata_variables <- function(term) {
  arguments <- as.list(term)[-1L]
  if (!is.null(arguments[["na.group"]]) && !isFALSE(arguments[["na.group"]])) {
    fail("strata() takes no `na.group` here; for a stratum of the NAs, write strata(addNA(column))")
  }
  arguments[c("na.group", "shortlabel", "sep")] <- NULL
  unname(arguments)
}

# The strata() calls at any depth of an expression.
strata_calls <- function(expression) {
  if (is_call_to(expression, strata_functions)) return(list(expression))
  if (is.call(expression)) unique(unlist(lapply(as.list(expression)[-1L], strata_calls)))
}

replace_call <- function(expression, old, new) {
  if (identical(expression, old)) return(new)
  if (!is.call(expression)) return(expression)
  as.call(lapply(expression, replace_call, old, new))
}

# `rest` is the right side of `formula` without its strata() terms. The advice keeps the stratum's
# main effect, since without it a factor in the interaction would get a feature for its base too.
refuse_nested_strata <- function(formula, rest, data) {
  nested <- strata_calls(rest)
  if (length(nested) == 0L) return(invisible())
  reason <- "strata() gives baseline hazards and no features, so it must be a term of its own; "
  aim <- "for an effect that differs between strata, "
  right <- formula[[3L]]
  for (term in nested) {
    columns <- lapply(strata_variables(term), without_factor, data)
    if (length(columns) != 1L || !is.name(columns[[1L]])) {
      fail(
        reason, aim, "put ", deparse1(term),
        " in a column s of the data, and write terms such as x * factor(s) + strata(s)"
      )
    }
    right <- call("+", replace_call(right, term, call("factor", columns[[1L]])), term)
  }
  fail(reason, aim, "write ", deparse1(call("~", formula[[2L]], right)))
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
