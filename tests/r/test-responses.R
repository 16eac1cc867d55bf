# Cox models, several classes and several targets.

library(survival)
tight <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 100)

cox_cases <- list(
  list(Surv(time, status) ~ age * sex, lung),
  list(Surv(time, status) ~ age + wt.loss + strata(sex), lung),
  list(Surv(time, status) ~ strata(trt, prior) + celltype + log(karno), veteran),
  list(Surv(time, status) ~ ., veteran),
  list(Surv(start, stop, event) ~ age + transplant + offset(surgery), heart)
)

for (case in cox_cases) {
  for (ties in c("efron", "breslow")) {
    test_that(paste("coxph agrees on", deparse1(case[[1]]), "with", ties), {
      ours <- quietly(navereg(case[[1]], case[[2]], lambda = 0, ties = ties))
      theirs <- coxph(case[[1]], case[[2]], ties = ties, control = tight)
      expect_close(coef(ours), coef(theirs), 1e-8)
    })
  }
}

test_that("survival curves are those of survfit, from a formula or a matrix", {
  formula <- Surv(time, status) ~ age + karno + strata(celltype)
  theirs <- coxph(formula, veteran, weights = trt, control = tight)
  new <- veteran[c(1, 20, 60), ]
  expected <- t(matrix(summary(survfit(theirs, new), times = c(10, 50))$surv, 2))
  ours <- navereg(formula, veteran, lambda = 0, weights = trt)
  expect_close(predict(ours, new, "survival", times = c(10, 50)), expected, 1e-8)

  x <- as.matrix(veteran[c("age", "karno")])
  plain <- navereg(x, Surv(veteran$time, veteran$status), lambda = 0, weights = veteran$trt,
                   strata = veteran$celltype)
  curves <- predict(plain, x[c(1, 20, 60), ], "survival", times = c(10, 50), strata = new$celltype)
  expect_close(curves, expected, 1e-8)

  file <- tempfile(fileext = ".json")
  write_navereg(ours, file)
  printed <- command_csv("predict", file, csv_of(new), "--times=10,50")
  expect_close(as.matrix(printed[-1]), expected, 1e-8)
})

test_that("a Cox selection is the command line's", {
  fit <- quietly(cv_navereg(Surv(time, status) ~ age + karno, veteran, folds = 3, n_lambda = 5,
                            metric = "concordance"))
  json <- command_json("select", csv_of(veteran), "--family=cox", "--target=time", "--event=status",
                       "--features=age,karno", "--folds=3", "--n-lambda=5", "--metric=concordance")
  expect_close(fit$score, json$score)
  expect_close(glance(fit)$concordance, json$concordance)
})

test_that("classes keep their factor's order, and have the command line's probabilities", {
  flowers <- transform(iris, Species = relevel(Species, "virginica"))
  belief <- c("Petal.Width@virginica" = -1)
  fit <- navereg(Species ~ ., flowers, "multinomial", 0.05, expected_signs = belief)
  expect_identical(dimnames(coef(fit)), list(c("(Intercept)", names(iris)[1:4]),
                                             levels(flowers$Species)))
  file <- tempfile(fileext = ".json")
  command_line("fit", csv_of(iris), "--target=Species", "--family=multinomial", "--lambda=0.05",
               "--expect-negative=Petal.Width@virginica", "--model", file)
  shares <- predict(fit, iris, "response")
  expect_close(shares, predict(read_navereg(file), iris, "response")[, colnames(shares)])
  odds <- exp(cbind(1, as.matrix(iris[1:4])) %*% coef(fit))
  expect_close(shares, odds / rowSums(odds))
  expect_gt(mean(predict(fit, type = "class") == flowers$Species), 0.85)
  by_matrix <- navereg(as.matrix(iris[1:4]), flowers$Species, "multinomial", 0.05,
                       expected_signs = belief)
  expect_equal(coef(by_matrix), coef(fit))
  expect_identical(unique(effects_table(fit)$output), levels(iris$Species))
})

test_that("a path of several classes has a matrix for each fit", {
  path <- navereg(Species ~ ., iris, "multinomial", lambda = c(1, 0.1))
  expect_identical(dim(predict(path, iris)), c(150L, 3L, 2L))
  expect_identical(coef(path)[, , 2], coef(path, 0.1))
  row <- subset(tidy(path), output == "versicolor" & term == "Sepal.Width" & lambda == 0.1)
  expect_identical(row$estimate, coef(path, 0.1)["Sepal.Width", "versicolor"])
})

test_that("several targets are those of lm", {
  formula <- cbind(mpg, qsec) ~ wt + hp
  theirs <- lm(formula, mtcars)
  ours <- navereg(formula, mtcars, lambda = 0)
  expect_equal(coef(ours), coef(theirs))
  expect_equal(residuals(ours), residuals(theirs))
  x <- cars_x[, c("wt", "hp")]
  expect_equal(predict(navereg(x, mtcars[c("mpg", "qsec")], lambda = 0), x), fitted(theirs))
  apart <- navereg(formula, mtcars, lambda = c(0.1, 2), lambda_per_target = TRUE)
  expect_equal(coef(apart)[, "mpg"], coef(navereg(mpg ~ wt + hp, mtcars, lambda = 0.1)))
})

test_that("each target is shown with the lambda that it was given", {
  fit <- navereg(cbind(mpg, hp) ~ wt, mtcars, lambda = c(0.1, 100), lambda_per_target = TRUE)
  expect_output(print(fit), "lambda of each target:\n +mpg +hp \n +0.1 +100.0 \n\nCoefficients:")
  expect_identical(tidy(fit)$output, c("mpg", "mpg", "hp", "hp"))
  expect_identical(tidy(fit)$lambda, c(0.1, 0.1, 100, 100))
  expect_named(glance(fit), c("family", "nobs", "fits", "converged", "kkt", "l1_ratio", "nonzero"))
  expect_error(coef(fit, lambda = 100), "lambda for each target", class = "navereg_error")
})

for (criterion in c("cv", "bic")) {
  test_that(paste("each target is shown with the lambda that", criterion, "chose for it"), {
    choose <- function(formula, ...) {
      quietly(cv_navereg(formula, mtcars, criterion = criterion, ...))
    }
    fit <- choose(cbind(mpg, hp) ~ wt + qsec, lambda_per_target = TRUE)
    alone <- c(glance(choose(mpg ~ wt + qsec))$lambda, glance(choose(hp ~ wt + qsec))$lambda)
    expect_equal(tidy(fit)$lambda, rep(alone, each = 3))
    expect_output(print(fit), paste0("lambda of each target, chosen by ", criterion, ":"))
    expect_identical(grep("lambda", names(glance(fit)), value = TRUE), character())
    expect_error(coef(fit, lambda = "1se"), "lambda for each target", class = "navereg_error")
  })
}

test_that("a selection with a lambda for each target is drawn as its coefficients", {
  fit <- quietly(cv_navereg(cbind(mpg, hp) ~ wt + qsec, mtcars, lambda_per_target = TRUE))
  withr::local_pdf(NULL)
  plot(fit)
  expect_equal(graphics::par("usr")[1:2], grDevices::extendrange(coef(fit)[-1, ], f = 0.04))
  expect_error(plot(fit, "score"), "that target alone", class = "navereg_error")
  expect_error(plot(fit, "path"), "that target alone", class = "navereg_error")
})

test_that("a model file with an offset for each target can be applied", {
  file <- tempfile(fileext = ".json")
  command_line("fit", csv_of(mtcars), "--targets=mpg,qsec", "--features=wt", "--offsets=cyl,gear",
               "--lambda=0", "--model", file)
  offsets <- cbind(mtcars$cyl, mtcars$gear)
  expected <- fitted(lm(cbind(mpg, qsec) - offsets ~ wt, mtcars)) + offsets
  expect_close(predict(read_navereg(file), mtcars), expected)
})

test_that("a response that does not suit its family is refused", {
  expect_error(navereg(Surv(time, status) ~ age, veteran, "poisson"), "needs family = \"cox\"")
  expect_error(navereg(time ~ age, veteran, "cox"), "Surv")
  expect_error(navereg(Surv(time, status, type = "left") ~ age, veteran), "Surv")
  expect_error(navereg(time ~ age + strata(trt), veteran), "cox", class = "navereg_error")
  expect_error(navereg(cars_x, mtcars$mpg, strata = mtcars$cyl), "cox", class = "navereg_error")
})
