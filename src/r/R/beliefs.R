# Beliefs, from named vectors and lists to the members of the library's Belief.

belief_members <- list(
  positive_weight = "positive", negative_weight = "negative", expected_signs = "sign",
  expected_trends = "trend", prior = "prior",
  expected_ranges = c("expected_lower", "expected_upper"), limits = c("lower", "upper")
)

# `features` names the columns of `x`, to place beliefs that are given by position.
resolve_beliefs <- function(settings, features) {
  if (inherits(settings[["prior"]], "navereg")) {
    settings$prior_model <- .Call(C_write_model, model_arguments(settings[["prior"]]))$text
    settings$prior <- NULL
  }
  beliefs <- list()
  for (argument in names(belief_members)) {
    value <- settings[[argument]]
    # One weight for all features is a setting of the penalty itself.
    plain_weight <- endsWith(argument, "_weight") && length(value) == 1L && is.null(names(value))
    if (length(value) == 0L || plain_weight) next
    beliefs <- c(beliefs, list(stated_belief(argument, value, features)))
    settings[[argument]] <- NULL
  }
  settings$beliefs <- beliefs
  settings
}

stated_belief <- function(argument, value, features) {
  members <- belief_members[[argument]]
  if (length(members) == 2L) {
    values <- range_values(argument, value)
  } else {
    values <- single_values(argument, value)
  }
  columns <- lapply(seq_along(members), function(k) values[, k])
  names(columns) <- members
  c(list(argument = argument, names = belief_names(argument, values, features)), columns)
}

# A matrix of one column, with a row for each name.
single_values <- function(argument, value) {
  if (any(lengths(value) != 1L)) fail("`", argument, "` must have one number for each name")
  values <- unlist(value, use.names = FALSE)
  if (!is.numeric(values) || anyNA(values)) fail("`", argument, "` must hold numbers, and no NA")
  if (startsWith(argument, "expected_") && !all(values %in% -1:1)) {
    fail("`", argument, "` must hold -1, 0 or 1, and not ", setdiff(values, -1:1)[1L])
  }
  matrix(values, dimnames = list(names(value), NULL))
}

# A matrix with a row for each name, in which an end that was NA is infinite.
range_values <- function(argument, value) {
  if (is.vector(value, "numeric") && is.null(names(value))) value <- list(value)
  if (is.list(value) && all(lengths(value) == 2L)) value <- do.call(rbind, as.list(value))
  if (!is.numeric(value) || NCOL(value) != 2L) {
    fail("`", argument, "` must be a list of pairs by name, such as list(tv = c(0, Inf))")
  }
  value[is.na(value[, 1L]), 1L] <- -Inf
  value[is.na(value[, 2L]), 2L] <- Inf
  value
}

belief_names <- function(argument, values, features) {
  names <- rownames(values)
  if (!is.null(names)) {
    if (any(names %in% c("", NA))) fail("some values of `", argument, "` have no name")
    return(names)
  }
  if (nrow(values) == 1L) return("*")
  if (nrow(values) == length(features)) return(features)
  fail(
    "`", argument, "` must have names, or one value for all features",
    if (length(features) > 0L) paste0(", or one for each of the ", length(features), " columns")
  )
}

# Gives each group as the names in it.
resolve_groups <- function(settings, features) {
  groups <- settings$feature_groups
  settings$group_by_column <- identical(groups, "columns")
  if (settings$group_by_column || length(groups) == 0L) {
    groups <- list()
  } else if (!is.list(groups)) {
    # A feature whose label is NA is in no group.
    labelled <- if (is.null(names(groups))) features else names(groups)
    groups <- if (length(labelled) == length(groups)) split(labelled, groups, drop = TRUE) else NA
  }
  if (!all(vapply(groups, is.character, NA))) {
    fail(
      "`feature_groups` must be \"columns\", a list of the names in each group, labels by name, ",
      "or a label for each column of `x`"
    )
  }
  settings$feature_groups <- lapply(groups, function(names) list(names = names))
  settings
}
