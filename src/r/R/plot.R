# Plots in R's base graphics.

# A plot names no more coefficients than this: the largest.
most_labelled <- c(path = 8L, fit = 30L)

plot.navereg <- function(x, ...) {
  if (length(x$path) == 1L) plot_coefficients(x, ...) else plot_path(x, ...)
  invisible(x)
}

plot.cv_navereg <- function(x, which = NULL, ...) {
  if (is.null(which)) which <- if (has_lambda_per_target(x)) "coefficients" else "score"
  check_word(which, "which", c("score", "path", "coefficients"))
  if (has_lambda_per_target(x) && which != "coefficients") {
    fail(
      "a fit with a lambda for each target keeps no ", which, " along lambda; ",
      "to draw one, call cv_navereg() on that target alone"
    )
  }
  draw <- switch(which, score = plot_score, path = plot_path, coefficients = plot_coefficients)
  draw(x, ...)
  invisible(x)
}

# Calls a graphics function with our arguments, which the user's override.
draw_with <- function(draw, ours, ...) {
  theirs <- list(...)
  do.call(draw, c(ours[!names(ours) %in% names(theirs)], theirs), quote = TRUE)
}

lambda_scale <- function(fit) if (all(fit$lambda > 0)) "x" else ""

# A row for each coefficient but the intercepts, and a column for each of those fits.
slope_matrix <- function(fit, positions) {
  labels <- coefficient_labels(fit)
  slopes <- matrix(0, length(labels), length(positions), dimnames = list(labels, NULL))
  for (k in seq_along(positions)) {
    one <- fit$path[[positions[k]]]
    slopes[one$positions, k] <- one$values
  }
  slopes
}

largest_rows <- function(slopes, most) {
  order(apply(abs(slopes), 1L, max), decreasing = TRUE)[seq_len(min(most, nrow(slopes)))]
}

plot_path <- function(fit, ...) {
  slopes <- slope_matrix(fit, seq_along(fit$path))
  used <- rowSums(slopes != 0) > 0
  if (any(used)) slopes <- slopes[used, , drop = FALSE]
  named <- largest_rows(slopes, most_labelled[["path"]])
  # The named lines are drawn last, over the others.
  drawn <- c(setdiff(seq_len(nrow(slopes)), named), named)
  palette <- grDevices::palette.colors(9L, "Okabe-Ito")[c(6L, 7L, 4L, 8L, 2L, 3L, 1L, 5L)]
  colours <- c(rep("grey80", length(drawn) - length(named)), palette[seq_along(named)])
  ours <- list(
    x = fit$lambda, y = t(slopes[drawn, , drop = FALSE]), type = "l", lty = 1L, lwd = 1.5,
    col = colours, log = lambda_scale(fit), xlab = "lambda", ylab = "coefficient"
  )
  draw_with(graphics::matplot, ours, ...)
  graphics::abline(h = 0, v = fit$lambda[fit$chosen], lty = 3L)
  if ("col" %in% ...names()) return(invisible())
  corner <- if (max(slopes) >= -min(slopes)) "topright" else "bottomright"
  graphics::legend(corner, rownames(slopes)[named], col = palette, lwd = 1.5, bty = "n", cex = 0.8)
}

plot_coefficients <- function(fit, ...) {
  slopes <- slope_matrix(fit, fit$chosen)
  shown <- rev(sort(largest_rows(slopes, most_labelled[["fit"]])))
  ours <- list(
    x = slopes[shown, 1L], labels = rownames(slopes)[shown], xlim = range(0, slopes[shown, 1L]),
    pch = 19L, xlab = "coefficient"
  )
  draw_with(graphics::dotchart, ours, ...)
  graphics::abline(v = 0, lty = 3L)
}

plot_score <- function(fit, ...) {
  score <- fit[["score"]]
  error <- if (is.null(fit$score_se)) 0 else fit$score_se
  ours <- list(
    x = fit$lambda, y = score, log = lambda_scale(fit), pch = 20L, xlab = "lambda",
    ylim = range(score - error, score + error, finite = TRUE),
    ylab = if (is.null(fit$metric)) fit$criterion else paste("held-out", fit$metric)
  )
  draw_with(graphics::plot.default, ours, ...)
  graphics::segments(fit$lambda, score - error, fit$lambda, score + error, col = "grey60")
  graphics::abline(v = c(fit$lambda_min, fit$lambda_1se), lty = c(2L, 3L))
}
