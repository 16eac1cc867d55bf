# What R's kinds of response mean, as numbers for the library.

# Gives `y`, and where they apply the labels of `classes` and the number of `trials` in each row.
coded_response <- function(y, family) {
  if (is.data.frame(y)) y <- if (ncol(y) == 1L) y[[1L]] else as.matrix(y)
  if (NCOL(y) == 1L && !is.factor(y)) y <- drop(y)
  if (identical(family, "binomial")) return(binomial_response(y))
  if (is.factor(y) || is.character(y)) {
    fail("the response holds labels, and not numbers; for two classes, use family = \"binomial\"")
  }
  if (!mode(y) %in% c("numeric", "logical")) fail("the response must be numeric")
  if (NCOL(y) != 1L) fail("the response must have one column")
  list(y = as.double(y))
}

binomial_response <- function(y) {
  if (NCOL(y) == 2L) return(counted_response(y))
  if (NCOL(y) != 1L) fail("a binomial response must have one column, or two of counts")
  if (is.logical(y)) return(list(y = as.double(y)))
  if (is.numeric(y) && !is_two_labels(y)) return(list(y = as.double(y)))
  # As in glm(), the first level is the failure. Text is sorted by its bytes, as the library does.
  y <- if (is.factor(y)) droplevels(y) else factor(y, sort(unique(y), method = "radix"))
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
