# R's ways to state a setting, as the plain values that the C++ code reads and checks.

library_settings <- function(settings, features) {
  settings <- resolve_family(settings)
  settings <- resolve_penalty(settings)
  settings <- resolve_groups(settings, features)
  settings <- resolve_base(settings)
  settings <- resolve_beliefs(settings, features)
  if (is.character(settings$report)) settings$report <- path.expand(settings$report)
  settings
}

# R's family objects, by their family and link.
known_families <- c(
  "gaussian identity" = "gaussian", "binomial logit" = "binomial",
  "quasibinomial logit" = "binomial", "poisson log" = "poisson", "quasipoisson log" = "poisson",
  "Gamma log" = "gamma"
)

resolve_family <- function(settings) {
  family <- settings$family
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) return(settings)
  key <- paste(family$family, family$link)
  if (key %in% names(known_families)) {
    settings$family <- known_families[[key]]
  } else if (grepl("^Negative Binomial.* log$", key)) {
    # The variance is the mean plus its square over theta.
    settings$family <- "negative-binomial"
    settings$theta <- 1 / (family$variance(1) - 1)
  } else if (key == "Tweedie log") {
    settings$family <- "tweedie"
    settings$power <- log2(family$variance(2))
  } else {
    fail(
      "the family ", family$family, " with the ", family$link, " link cannot be fitted; ",
      "see ?navereg for the families and their links"
    )
  }
  settings
}

named_penalties <- c(ridge = 0, lasso = 1, "elastic-net" = 0.5, mcp = 1, scad = 1)

resolve_penalty <- function(settings) {
  penalty <- settings[["penalty"]]
  if (is.null(penalty)) {
    # Groups and concave penalties are kinds of the l1 term, so they need one.
    needs_l1 <- !is.null(settings[["concave"]]) || length(settings$feature_groups) > 0L
    if (is.null(settings$l1_ratio) && needs_l1) settings$l1_ratio <- 1
    return(settings)
  }
  check_word(penalty, "penalty", names(named_penalties))
  if (penalty %in% c("mcp", "scad")) settings$concave <- penalty
  if (is.null(settings$l1_ratio)) settings$l1_ratio <- named_penalties[[penalty]]
  if (penalty %in% c("ridge", "lasso") && !isTRUE(all(settings$l1_ratio == (penalty == "lasso")))) {
    fail("`l1_ratio` goes with penalty = \"elastic-net\", and not \"", penalty, "\"")
  }
  settings
}

resolve_base <- function(settings) {
  base <- settings[["base"]]
  if (is.null(names(base))) return(settings)
  if (any(lengths(base) != 1L)) fail("`base` must have one level for each column that it names")
  settings$base <- NULL
  settings$base_columns <- names(base)
  settings$base_levels <- vapply(base, as.character, "")
  settings
}

check_word <- function(value, argument, words) {
  if (is_string(value) && value %in% words) return(invisible())
  fail("`", argument, "` must be one of ", toString(paste0("'", words, "'")))
}
