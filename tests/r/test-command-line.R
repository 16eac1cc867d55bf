# R gives the command line's numbers, and model files pass between the front ends.

expect_same_path <- function(fit, json) {
  expect_identical(fit$features, json$features)
  expect_close(fit$lambda, json$lambda, 1e-12)
  intercepts <- if (any(json$intercept != 0)) json$intercept
  expect_close(coef(fit, fit$lambda), t(cbind(intercepts, json$coefficients)), 1e-10)
}

test_that("the package has the library's version", {
  expect_match(command_line("--version")[1], format(packageVersion("navereg")), fixed = TRUE)
})

family_cases <- list(
  list(family = "gaussian"), list(family = "poisson"), list(family = "gamma"),
  list(family = "tweedie", power = 1.2), list(family = "negative-binomial", theta = 3),
  list(family = "huber", delta = 40), list(family = "expectile", tau = 0.8),
  list(family = "quantile", tau = 0.25)
)

for (case in family_cases) {
  test_that(paste("a path of the family", case$family, "is the same"), {
    common <- list(progression ~ ., dataset("diabetes"), penalty = "lasso", n_lambda = 5)
    json <- command_json("path", dataset_file("diabetes"), "--target", "progression",
                         "--penalty=lasso", "--n-lambda=5", paste0("--", names(case), "=", case))
    expect_same_path(quietly(do.call(navereg, c(common, case))), json)
  })
}

belief_cases <- list(
  list(list(expected_signs = c(price = 1, tv = -1), wrong_sign_weight = Inf),
       c("--expect-positive=price", "--expect-negative=tv", "--wrong-sign-weight=inf")),
  list(list(expected_signs = list("s*" = -1)), "--expect-negative=s*"),
  list(list(expected_signs = 1), "--expect-positive=*"),
  list(list(expected_ranges = list(tv = c(2, 3))), "--expect-range=tv=2:3"),
  list(list(limits = list(price = c(NA, -50), tv = c(0, 0.1))), "--limit=price=:-50,tv=0:0.1"),
  list(list(limits = c(0, 1)), "--limit=*=0:1"),
  list(list(prior = c(radio = 3)), "--prior=radio=3"),
  list(list(positive_weight = 0.5, negative_weight = 4, l1_ratio = 0.3),
       c("--positive-weight=0.5", "--negative-weight=4", "--l1-ratio=0.3")),
  list(list(constraints = c("tv + radio = 1", "tv <= radio")),
       c("--require=tv + radio = 1", "--require=tv <= radio")),
  list(list(expected_relations = "tv >= 9*radio"), "--expect=tv >= 9*radio"),
  list(list(feature_groups = list(c("tv", "radio"), "s*"), group_ratio = 0.5),
       c("--group=tv,radio", "--group=s*", "--group-ratio=0.5")),
  list(list(feature_groups = c(tv = 1, radio = 1, email = NA)), "--group=tv,radio"),
  list(list(penalty = "mcp", concavity = 5), c("--penalty=mcp", "--concavity=5")),
  list(list(concave = "scad"), "--penalty=scad"),
  list(list(intercept = FALSE, standardize = FALSE, method = "smoothing"),
       c("--no-intercept", "--no-standardize", "--method=smoothing"))
)

for (case in belief_cases) {
  test_that(paste("a fit is the same with", case[[2]][1]), {
    sales <- dataset("marketing")
    json <- command_json("fit", dataset_file("marketing"), "--target=sales", "--lambda=1",
                         case[[2]])
    fit <- quietly(do.call(navereg, c(list(sales ~ ., sales, lambda = 1), case[[1]])))
    expect_same_path(fit, json)
    plain <- quietly(navereg(sales ~ ., sales, lambda = 1))
    expect_gt(max(abs(coef(fit)[fit$features] - coef(plain)[fit$features])), 1e-3)
  })
}

selection_cases <- list(
  list(list(), NULL),
  list(list(folds = 4, seed = 7, rule = "1se", metric = "mae"),
       c("--folds=4", "--seed=7", "--rule=1se", "--metric=mae")),
  list(list(folds = 3, time_series = TRUE), c("--folds=3", "--time-series")),
  list(list(groups = "stockouts"), "--fold-column=stockouts"),
  list(list(criterion = "bic", l1_ratio = 1), c("--criterion=bic", "--l1-ratio=1")),
  list(list(folds = 3, relax = TRUE, l1_ratio = c(0.5, 1)),
       c("--folds=3", "--relax", "--l1-ratio=0.5,1")),
  list(list(folds = 3, expected_signs = c(print = 1), wrong_sign_weight = c(2, Inf)),
       c("--folds=3", "--expect-positive=print", "--wrong-sign-weight=2,inf"))
)

for (case in selection_cases) {
  test_that(paste("a selection is the same with", toString(case[[2]])), {
    arguments <- c(list(sales ~ ., dataset("marketing"), n_lambda = 10), case[[1]])
    fit <- quietly(do.call(cv_navereg, arguments))
    json <- command_json("select", dataset_file("marketing"), "--target=sales", "--n-lambda=10",
                         case[[2]])
    expect_same_path(fit, json)
    expect_close(fit$score, json$score)
    expect_close(fit$lambda[fit$chosen], json$selected_lambda)
  })
}

test_that("the bootstrap is the same", {
  fit <- navereg(mpg ~ wt + hp, mtcars, lambda = 0.1, bootstrap = 50, level = 0.8, seed = 3)
  json <- command_json("fit", csv_of(mtcars), "--formula=mpg ~ wt + hp", "--lambda=0.1",
                       "--bootstrap=50", "--level=0.8", "--seed=3")
  expect_close(tidy(fit)$conf.low[-1], json$bootstrap$lower)
  expect_close(tidy(fit)$conf.high[-1], json$bootstrap$upper)
})

test_that("text, gaps, bases and trends are the same", {
  air <- transform(airquality, Month = month.name[Month])
  fit <- quietly(navereg(Ozone ~ Solar.R + Month + bins(Wind, 4), air, lambda = 0.1,
                         missing = "indicate", base = c(Month = "July"),
                         expected_trends = c(Wind = 1)))
  json <- command_json("fit", csv_of(air), "--formula=Ozone ~ Solar.R + Month + bins(Wind, 4)",
                       "--lambda=0.1", "--missing=indicate", "--base=Month=July",
                       "--expect-increasing=Wind")
  expect_same_path(fit, json)
})

test_that("the command line reads R's model files", {
  claims <- MASS::Insurance
  path <- quietly(navereg(Claims ~ District + Age, claims, "poisson", exposure = Holders,
                          n_lambda = 5))
  lambda <- path$lambda[4]
  file <- tempfile(fileext = ".json")
  write_navereg(path, file, lambda)
  printed <- command_csv("predict", file, csv_of(claims), "--contributions")
  expect_close(printed$prediction, predict(path, claims, "response", lambda), 1e-14)
  expect_equal(as.matrix(printed[-1]), predict(path, claims, "terms", lambda), ignore_attr = TRUE)
  expect_identical(trimws(paste(command_line("export", file, "--sql"), collapse = "\n")),
                   trimws(to_sql(path, lambda)))
  expect_close(effects_table(path, lambda = lambda)$ratio,
               command_csv("effects", file, "--format=csv")$ratio)
  expect_equal(read_navereg(file)$certificate, path$certificate[4, ], ignore_attr = TRUE)
})

test_that("R reads the command line's model files, and writes them back unchanged", {
  file <- tempfile(fileext = ".json")
  flowers <- csv_of(iris)
  command_line("select", flowers, "--formula=Sepal.Width ~ Species * log(Petal.Length)",
               "--n-lambda=5", "--folds=3", "--model", file)
  model <- read_navereg(file)
  expect_close(predict(model, iris, interval = "prediction", level = 0.8),
               as.matrix(command_csv("predict", file, flowers, "--interval=0.8")), 1e-14)
  copy <- tempfile(fileext = ".json")
  write_navereg(model, copy)
  expect_identical(readLines(copy), readLines(file))
})

test_that("a model file passes to Python and back", {
  files <- c(tempfile(fileext = ".json"), csv_of(iris), tempfile(fileext = ".json"))
  fit <- navereg(Sepal.Width ~ Species + Petal.Width, iris, lambda = 0.1)
  write_navereg(fit, files[1])
  script <- "
import sys, navereg, pandas
flowers = pandas.read_csv(sys.argv[2])
print(*navereg.load_model(sys.argv[1]).predict(flowers), sep='\\n')
ridge = navereg.AsymmetricRidge(alpha=0.1, standardize=True)
ridge.fit(flowers[['Species', 'Petal.Width']], flowers['Sepal.Width'])
navereg.save_model(sys.argv[3], ridge)"
  printed <- system2("python3", shQuote(c("-c", script, files)), stdout = TRUE)
  expect_close(as.double(printed), fitted(fit), 1e-14)
  expect_close(predict(read_navereg(files[3]), iris), fitted(fit))
})
