# Errors, notices and interrupts.

refusals <- list(
  list(quote(navereg(mpg ~ wtt, mtcars)), "wt'"),
  list(quote(navereg(mpg ~ poly(wt, 2), mtcars)), "poly"),
  list(quote(navereg(mpg ~ cars_x, mtcars)), "is a matrix"),
  list(quote(navereg(mpgg ~ wt, mtcars)), "mpgg"),
  list(quote(navereg(~wt, mtcars)), "left side"),
  list(quote(navereg(mpg ~ wt, mtcars[0, ])), "rows"),
  list(quote(navereg(Species ~ ., iris)), "holds labels"),
  list(quote(navereg(Species ~ ., iris, "binomial")), "multinomial"),
  list(quote(navereg(mpg ~ wt, mtcars, "gausian")), "'gaussian'"),
  list(quote(navereg(am ~ wt, mtcars, binomial("probit"))), "probit link"),
  list(quote(navereg(mpg ~ wt, mtcars, lambda = -1)), "lambda"),
  list(quote(navereg(mpg ~ wt, mtcars, lambda = NA_real_)), "lambda"),
  list(quote(navereg(mpg ~ wt, mtcars, tau = 0.3)), "`tau`"),
  list(quote(navereg(mpg ~ wt, mtcars, alpha = 1)), "`l1_ratio`"),
  list(quote(cv_navereg(mpg ~ wt, mtcars, nfolds = 5)), "`folds`"),
  list(quote(navereg(mpg ~ wt, mtcars, l1_ratio = c(0, 1))), "cv_navereg"),
  list(quote(navereg(mpg ~ wt, mtcars, penalty = "lasso", l1_ratio = 0.5)), "elastic-net"),
  list(quote(navereg(mpg ~ wt, mtcars, n_lambda = 2.5)), "`n_lambda` must be a whole number"),
  list(quote(navereg(mpg ~ wt, mtcars, intercept = NA)), "TRUE or FALSE"),
  list(quote(navereg(mpg ~ wt, mtcars, weights = 1:3)), "3 values, but there are 32 rows"),
  list(quote(navereg(mpg ~ wt, mtcars, weights = -hp)), "negative"),
  list(quote(navereg(mpg ~ wt, mtcars, expected_signs = c(wt = 0.5))), "-1, 0 or 1"),
  list(quote(navereg(mpg ~ wt, mtcars, expected_signs = c(hp = 1))), "`expected_signs`"),
  list(quote(navereg(mpg ~ wt, mtcars, limits = c(wt = 1))), "list of pairs"),
  list(quote(navereg(cars_x, mtcars$mpg[-1])), "31 values"),
  list(quote(navereg(replace(cars_x, 1, Inf), mtcars$mpg)), "finite"),
  list(quote(navereg(x = cars_x)), "`x` and `y`"),
  list(quote(predict(navereg(mpg ~ wt, mtcars, lambda = 1), newx = mtcars)), "`newdata`"),
  list(quote(predict(navereg(mpg ~ wt, mtcars, lambda = 1), iris)), "'wt'"),
  list(quote(coef(navereg(mpg ~ wt, mtcars, lambda = 1), s = 1)), "`lambda`"),
  list(quote(read_navereg(dataset_file("diabetes"))), "not a model file"),
  list(quote(to_sql(navereg(mpg ~ wt, mtcars, lambda = 2:1))), "one `lambda`")
)

for (case in refusals) {
  test_that(paste(deparse1(case[[1]]), "is refused"), {
    error <- expect_error(eval(case[[1]]), class = "navereg_error")
    expect_match(conditionMessage(error), case[[2]], fixed = TRUE)
  })
}

test_that("a doubtful result gives a warning, with its topic", {
  separable <- data.frame(x = 1:20, y = 1:20 > 10)
  topics <- character()
  fit <- withCallingHandlers(
    navereg(y ~ x, separable, "binomial", lambda = 0),
    navereg_warning = function(warning) {
      topics <<- c(topics, warning$topic)
      invokeRestart("muffleWarning")
    }
  )
  expect_identical(fit$certificate$status, "unbounded")
  expect_gt(length(topics), 0)
  expect_identical(topics, fit$notices$topic[fit$notices$warning])
  expect_warning(predict(fit, separable), "did not converge", class = "navereg_warning")
})

test_that("other notices are messages", {
  expect_message(cv_navereg(dist ~ speed, cars[1:8 * 6, ], lambda = 1), "fold of its own",
                 class = "navereg_message")
})

test_that("a level that the model has not seen is reported, and has no prediction", {
  fit <- navereg(Sepal.Width ~ Species, iris[1:100, ], lambda = 0)
  notices <- capture_warnings(values <- predict(fit, iris[c(1, 150), ]))
  expect_match(notices, "virginica", all = FALSE)
  expect_identical(unname(is.na(values)), c(FALSE, TRUE))
})

test_that("messages count rows and columns from 1", {
  rows <- data.frame(x = c(1, 2, 0, 4), y = c(1, 3, -1, 2))
  expect_error(navereg(y ~ log(x), rows, lambda = 0), "the data, row 3,")
  expect_error(navereg(y ~ log(x), rows, subset = 2:4, lambda = 0), "the subset, row 2,")
  x <- cbind(1:4, c(1, 2, Inf, 4))
  expect_error(navereg(x, rows$y, lambda = 1), "row 3, column 2")
  expect_error(navereg(cbind(1:4), rows$y, "poisson", lambda = 1), "response[3]", fixed = TRUE)
})

test_that("Ctrl-C stops a fit, and the session goes on", {
  session <- callr::r_bg(function() {
    library(navereg)
    x <- matrix(sin((1:20000)^2), 500)
    outcome <- tryCatch({
      cat("fitting\n")
      navereg(x, x[, 1] + cos(1:500), "quantile", lambda = 0.01, bootstrap = 1e5)
    }, interrupt = function(condition) "interrupted")
    list(outcome, coef(navereg(dist ~ speed, cars, lambda = 0)))
  })
  withr::defer(session$kill())
  session$poll_io(120000)
  expect_identical(session$read_output_lines(), "fitting")
  Sys.sleep(1)
  session$interrupt()
  session$wait(120000)
  expect_identical(session$get_result()[[1]], "interrupted")
  expect_close(session$get_result()[[2]], coef(lm(dist ~ speed, cars)))
})
