# What R's kinds of response mean, as numbers for the library.

# Gives `y`, and where they apply the labels of `classes`, the number of `trials` in each row, and
# each row's `event` and `start`.
coded_response <- function(y, family) {
  if (is.data.frame(y)) y <- if (ncol(y) == 1L) y[[1L]] else as.matrix(y)
  if (identical(family, "cox")) return(survival_response(y))
  if (inherits(y, "Surv")) fail("a Surv response needs family = \"cox\"")
  if (NCOL(y) == 1L && !is.factor(y)) y <- drop(y)
  if (identical(family, "binomial")) return(binomial_response(y))
  if (identical(family, "multinomial")) return(multinomial_response(y))
  numeric_response(y)
}

numeric_response <- function(y) {
  if (is.factor(y) || is.character(y)) {
    fail("the response holds labels; use family = \"binomial\" or family = \"multinomial\"")
  }
  if (!mode(y) %in% c("numeric", "logical")) fail("the response must be numeric")
  if (NCOL(y) == 1L) return(list(y = as.double(y)))
  list(y = matrix(as.double(y), nrow(y), dimnames = list(NULL, matrix_names(y, "y"))))
}

# A factor keeps its order. Text is sorted by its bytes, whatever the locale.
as_classes <- function(y) {
  if (is.factor(y)) droplevels(y) else factor(y, sort(unique(y), method = "radix"))
}

multinomial_response <- function(y) {
  if (NCOL(y) != 1L) fail("a multinomial response must have one label for each row")
  y <- as_classes(y)
  list(y = y, classes = levels(y))
}

# As in glmnet, a plain matrix of times and events will do too.
survival_response <- function(y) {
  type <- if (inherits(y, "Surv")) attr(y, "type") else if (NCOL(y) == 2L) "right"
  if (!is.numeric(y) || !isTRUE(type %in% c("right", "counting"))) {
    fail("family = \"cox\" needs the response Surv(time, event) or Surv(start, stop, event)")
  }
  y <- unclass(y)
  list(y = y[, ncol(y) - 1L], event = y[, ncol(y)], start = if (type == "counting") y[, 1L])
}

binomial_response <- function(y) {
  if (NCOL(y) == 2L) return(counted_response(y))
  if (NCOL(y) != 1L) fail("a binomial response must have one column, or two of counts")
  if (is.logical(y)) return(list(y = as.double(y)))
  if (is.numeric(y) && !is_two_labels(y)) return(list(y = as.double(y)))
  # As in glm(), the first level is the failure.
  y <- as_classes(y)
  if (nlevels(y) != 2L) {
    fail(
      "family = \"binomial\" needs two classes, but the response has ", nlevels(y),
      if (nlevels(y) > 2L) "; for more, use family = \"multinomial\"",
      kind = "data"
    )
  }
  list(y = as.double(y) - 1, classes = levels(y))
}

# Numbers such as 1 and 2 are labels, since they cannot be shares.
is_two_labels <- function(y) {
  values <- unique(y[!is.na(y)])
  length(values) == 2L && any(values < 0 | values > 1)
}

# The two columns count the successes and the failures.
counted_response <- function(y) {
  if (!is.numeric(y) || any(y < 0, na.rm = TRUE)) {
    fail("the counts of successes and failures must be numbers, 0 or more", kind = "data")
  }
  trials <- y[, 1L] + y[, 2L]
  list(y = ifelse(trials == 0, 0, y[, 1L] / trials), trials = trials)
}
