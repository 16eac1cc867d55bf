# The library's errors and notices, as R's conditions and in the words of R's arguments.

# The C++ code calls this too.
fail <- function(..., kind = "argument") {
  classes <- c(paste0("navereg_", kind, "_error"), "navereg_error")
  stop(errorCondition(paste0(...), class = classes))
}

# These tell only what was asked for, so they are recorded but not shown.
routine_topics <- c("classes", "filled", "indicators", "streamed", "weightless_rows")

notice <- function(topic, text, warning = FALSE) {
  list(topic = topic, text = text, warning = warning)
}

announce <- function(notices) {
  for (notice in notices) {
    if (notice$warning) {
      warning(warningCondition(notice$text, topic = notice$topic, class = "navereg_warning"))
    } else if (!notice$topic %in% routine_topics) {
      message(structure(
        list(message = paste0(notice$text, "\n"), call = NULL, topic = notice$topic),
        class = c("navereg_message", "message", "condition")
      ))
    }
  }
}

# The library's names for settings, where R's differ.
setting_words <- c(
  categorical = "factor()",
  features = "the formula's terms",
  interval = "`interval`",
  l1_ratios = "`l1_ratio`",
  lambdas = "`lambda`",
  missing_values = "NA",
  nan = "NA",
  one_se = "\"1se\"",
  order = "ordered()",
  penalty.l1_ratio = "`l1_ratio`",
  penalty.negative = "`negative_weight`",
  penalty.positive = "`positive_weight`",
  penalty.prior = "`prior`",
  prior_model = "`prior`",
  report_format = "tidy()",
  required_relations = "`constraints`",
  resamples = "`bootstrap`",
  save_model = "write_navereg()",
  target = "the response",
  wrong_sign_weights = "`wrong_sign_weight`",
  y = "the response"
)

# What is a setting for a file is, for a data frame, something to do to the frame or the formula.
word_advice <- function(name, values) {
  switch(name,
    categorical = paste0("factor(", values, ")", collapse = " and "),
    drop = paste0(paste0("- ", as_symbol_text(values), collapse = " "), " in the formula"),
    missing_values = paste("NA in place of", toString(values)),
    order = "ordered(column, levels)",
    report_format = "tidy()",
    strip_suffixes = paste("plain numbers in", toString(values)),
    formula = values[1L]
  )
}

# The C++ code calls this for each setting that a message mentions, with any values it advises.
word_setting <- function(name, values) {
  if (name == "\u03bb") name <- "lambda"
  if (length(values) == 0L) {
    return(if (name %in% names(setting_words)) setting_words[[name]] else paste0("`", name, "`"))
  }
  advice <- word_advice(name, values)
  if (!is.null(advice)) return(advice)
  numbers <- suppressWarnings(as.numeric(values))
  if (name %in% names(setting_words)) name <- gsub("`", "", setting_words[[name]], fixed = TRUE)
  paste(name, "=", deparse1(if (anyNA(numbers)) values else numbers))
}

as_symbol_text <- function(names) {
  vapply(names, function(name) deparse1(as.name(name), backtick = TRUE), "", USE.NAMES = FALSE)
}

# What people who come from glmnet or lm are likely to type.
our_arguments <- c(
  alpha = "l1_ratio", foldid = "groups", lambda.min.ratio = "lambda_min_ratio",
  lower.limits = "limits", na.action = "missing", newoffset = "offset", newx = "newdata",
  nfolds = "folds", nlambda = "n_lambda", penalty.factor = "positive_weight", s = "lambda",
  thresh = "tolerance", type.measure = "metric", upper.limits = "limits"
)

# An argument that is passed over in silence would give a model other than the one that was meant.
refuse_extra_arguments <- function(...) {
  if (...length() == 0L) return(invisible())
  name <- c(...names(), "")[1L]
  if (name %in% c("", NA)) fail("too many arguments have no name")
  hint <- if (name %in% names(our_arguments)) paste0("; see `", our_arguments[[name]], "`")
  fail("there is no argument `", name, "` here", hint)
}
