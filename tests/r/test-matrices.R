# Matrices, sparse matrices and data frames as `x`.

by_formula <- quietly(navereg(mpg ~ ., mtcars, penalty = "lasso", n_lambda = 6))
sparse_x <- Matrix::Matrix(cars_x, sparse = TRUE)

forms <- list(
  matrix = cars_x, dgCMatrix = sparse_x, dgTMatrix = methods::as(sparse_x, "TsparseMatrix"),
  dgeMatrix = Matrix::Matrix(cars_x, sparse = FALSE), data.frame = mtcars[-1]
)

for (form in names(forms)) {
  test_that(paste("a", form, "gives the formula's path"), {
    fit <- quietly(navereg(x = forms[[form]], y = mtcars$mpg, penalty = "lasso", n_lambda = 6))
    expect_equal(coef(fit), coef(by_formula))
    expect_equal(predict(fit, forms[[form]]), predict(by_formula, mtcars))
    expect_equal(predict(by_formula, forms[[form]]), fitted(fit))
  })
}

test_that("x and y may come first, and are left as they were", {
  x <- cars_x + 0
  expect_equal(coef(quietly(navereg(x, mtcars$mpg, penalty = "lasso", n_lambda = 6))),
               coef(by_formula))
  expect_identical(x, cars_x)
})

test_that("columns are matched by name, or by position if they have none", {
  expected <- predict(by_formula, mtcars)
  expect_equal(predict(by_formula, cars_x[, 10:1]), expected)
  expect_close(predict(by_formula, unname(cars_x)), expected)
  expect_error(predict(by_formula, cars_x[, -1]), "no column 'cyl'")
  expect_error(predict(by_formula, unname(cars_x[, -1])), "9 columns, but the model has 10")
})

test_that("rows with NA are left out, and have no prediction", {
  gappy <- cars_x
  gappy[3, "wt"] <- NA
  y <- replace(mtcars$mpg, 5, NA)
  expected <- lm(y ~ gappy)
  for (x in list(gappy, Matrix::Matrix(gappy, sparse = TRUE))) {
    fit <- quietly(navereg(x, y, lambda = 0))
    expect_true("dropped_rows" %in% fit$notices$topic)
    expect_close(coef(fit), coef(expected), 1e-8)
    expect_close(fitted(fit), fitted(expected))
    expect_equal(unname(which(is.na(quietly(predict(fit, x))))), 3L)
    expect_error(navereg(x, y, lambda = 0, missing = "error"), class = "navereg_data_error")
  }
})

test_that("a matrix takes weights, an offset, classes and groups", {
  x <- cars_x[, c("wt", "qsec")]
  box <- factor(mtcars$vs, 1:0, c("straight", "V"))
  fit <- navereg(x[, 1, drop = FALSE], box, "binomial", 0,
                 weights = mtcars$gear, offset = x[, 2] / 9)
  theirs <- glm(box ~ wt, binomial, mtcars, weights = gear, offset = qsec / 9, control = exact)
  expect_close(predict(fit, x, offset = x[, 2] / 9), predict(theirs), 1e-8)
  expect_identical(fit$classes, c("straight", "V"))
  expect_error(predict(fit, x), "give `offset`")
  grouped <- quietly(cv_navereg(x, mtcars$mpg, groups = mtcars$cyl, n_lambda = 5))
  by_column <- quietly(cv_navereg(mpg ~ wt + qsec, mtcars, groups = cyl, n_lambda = 5))
  expect_equal(grouped$score, by_column$score)
})

test_that("beliefs about a matrix may be given by position", {
  signs <- rep(c(1, -1), 5)
  fit <- navereg(unname(cars_x), mtcars$mpg, lambda = 0.1, expected_signs = signs,
                 wrong_sign_weight = Inf)
  expect_gte(min(coef(fit)[-1] * signs), 0)
  expect_identical(fit$beliefs$feature, paste0("V", 1:10))
  expect_error(navereg(cars_x, mtcars$mpg, expected_signs = c(1, -1)), "each of the 10")
})

test_that("a label for each column of a matrix groups it as a formula's terms are grouped", {
  formula <- mpg ~ factor(gear) + factor(cyl) + wt
  by_term <- navereg(formula, mtcars, lambda = 0.5, feature_groups = "columns", base = "first")
  x <- model.matrix(formula, mtcars)[, -1]
  by_label <- navereg(x, mtcars$mpg, lambda = 0.5, feature_groups = c(1, 1, 2, 2, NA))
  expect_close(coef(by_label), coef(by_term))
  singly <- navereg(x, mtcars$mpg, lambda = 0.5, penalty = "lasso")
  expect_gt(max(abs(coef(by_label) - coef(singly))), 0.01)
  expect_error(navereg(x, mtcars$mpg, feature_groups = 1:2), "a label for each column")
})

test_that("a sparse matrix's rows keep their numbers in a subset", {
  x <- Matrix::Matrix(unname(replace(cars_x[, 1:2], 12, NA)), sparse = TRUE)
  fit <- function(...) quietly(navereg(x, mtcars$mpg, lambda = 1, subset = 11:32, ...))
  expect_error(fit(missing = "error"), "row 12 has an NA", class = "navereg_data_error")
  expect_named(fitted(fit()), as.character(c(11, 13:32)))
})
