# What can be done with a fit.

path <- quietly(navereg(mpg ~ ., mtcars, penalty = "lasso", n_lambda = 12))
chosen <- quietly(cv_navereg(mpg ~ ., mtcars, penalty = "lasso", n_lambda = 12, folds = 4))
single <- quietly(navereg(mpg ~ ., mtcars, penalty = "lasso", lambda = path$lambda[5]))

test_that("coef gives a vector for one fit and a matrix for several", {
  expect_named(coef(single), c("(Intercept)", colnames(cars_x)))
  expect_identical(dim(coef(path)), c(11L, 12L))
  expect_equal(coef(path, signif(path$lambda[5], 7)), coef(single))
  expect_identical(coef(chosen), coef(chosen, "min"))
  expect_identical(coef(chosen, "lambda.1se"), coef(chosen, chosen$lambda_1se))
  expect_error(coef(path, 0.123), "never interpolated")
})

test_that("predictions are the features times the coefficients", {
  expect_equal(predict(path, mtcars), cbind(1, cars_x) %*% coef(path))
  expect_equal(predict(chosen, mtcars[1, ]), (cbind(1, cars_x) %*% coef(chosen))[1, ],
               ignore_attr = TRUE)
  expect_equal(rowSums(predict(single, mtcars, "terms")), predict(single, mtcars))
  expect_equal(predict(single, cars_x, "terms"), predict(single, type = "terms"))
  expect_length(predict(single, mtcars[0, ]), 0)
})

test_that("only the chosen fit has prediction intervals", {
  ends <- predict(chosen, mtcars, interval = "prediction", level = 0.8)
  expect_identical(ends[, "fit"], predict(chosen, mtcars))
  expect_gt(mean(ends[, "lwr"] < mtcars$mpg & mtcars$mpg < ends[, "upr"]), 0.7)
  expect_error(predict(chosen, mtcars, lambda = chosen$lambda[1], interval = "prediction"),
               "chosen fit")
})

test_that("a fit can be the prior of another", {
  pulled <- quietly(navereg(mpg ~ ., mtcars[1:20, ], l1_ratio = 1, lambda = 1e3, prior = single))
  expect_equal(coef(pulled)[-1], coef(single)[-1])
})

test_that("a fit survives saveRDS into a new session", {
  file <- tempfile()
  saveRDS(chosen, file)
  restored <- callr::r(function(file) {
    library(navereg)
    fit <- readRDS(file)
    list(predict(fit, mtcars, lambda = "1se"), utils::capture.output(summary(fit)))
  }, list(file))
  expect_identical(restored[[1]], predict(chosen, mtcars, lambda = "1se"))
  expect_match(restored[[2]], "wt", all = FALSE)
})

test_that("a fit need not keep its data", {
  lean <- quietly(update(single, keep_data = FALSE))
  expect_identical(predict(lean, mtcars), predict(single, mtcars))
  expect_error(fitted(lean), "does not hold its data")
})

test_that("print and summary show the fit", {
  expect_output(print(path), "A path of 12 fits")
  expect_output(print(chosen), "chosen by cv")
  expect_output(print(single), "Converged")
  expect_output(print(summary(chosen)), "wt")
  expect_no_match(capture_output(print(summary(path))), "--[a-z]")
  file <- tempfile()
  write_navereg(single, file)
  expect_output(print(read_navereg(file)), "10 features")
  expect_output(print(summary(read_navereg(file))), "converged")
})

test_that("tidy and glance work through broom's generics", {
  expect_identical(generics::tidy(single)$estimate, unname(coef(single)))
  expect_identical(tidy(path)$estimate, as.vector(coef(path)))
  expect_identical(unique(tidy(path)$lambda), path$lambda)
  expect_identical(generics::glance(chosen)$score, min(chosen$score))
  expect_identical(glance(single)$nonzero, sum(coef(single)[-1] != 0))
  expect_identical(glance(path)$nobs, 32L)
})

test_that("each plot spans what it shows", {
  withr::local_pdf(NULL)
  plot(path, main = "A path", xlab = "penalty")
  expect_lt(par("usr")[3], min(coef(path)[-1, ]))
  plot(chosen)
  expect_gt(par("usr")[4], max(chosen$score + chosen$score_se))
  plot(single)
  expect_lt(par("usr")[1], min(coef(single)))
  plot(chosen, "path")
  expect_gt(10^par("usr")[2], max(chosen$lambda))
})

test_that("the report is written as a page", {
  file <- tempfile(fileext = ".html")
  quietly(navereg(mpg ~ wt, mtcars, lambda = 1, report = file))
  expect_match(readLines(file), "<svg", all = FALSE)
})

test_that("names and levels keep their letters in any encoding", {
  towns <- c("Z\u00fcrich", "Gen\u00e8ve")
  data <- data.frame(y = c(1, 2, 3, 5), town = factor(rep(towns, 2), towns))
  latin <- data.frame(town = iconv(towns, "UTF-8", "latin1"))
  fit <- navereg(y ~ town, data, lambda = 0)
  expect_identical(fit$features, paste0("town=", towns[2]))
  expect_close(predict(fit, latin), c(2, 3.5))
})
