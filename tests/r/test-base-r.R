# At lambda = 0 the fits are those of R's own functions.

linear_cases <- list(
  list(mpg ~ ., mtcars),
  list(mpg ~ . - cyl - disp, mtcars),
  list(log(mpg) ~ log(hp) + I(wt^2) + factor(cyl) * am, mtcars),
  list(I(100 / mpg) ~ (wt + hp + qsec)^2, mtcars),
  list(Sepal.Length ~ Species * Petal.Width, iris),
  list(Sepal.Length ~ 0 + Species + Petal.Width, iris),
  list(Sepal.Length ~ Species + Petal.Width, iris[iris$Species != "setosa", ]),
  list(breaks ~ wool / tension, warpbreaks),
  list(ncases ~ agegp + tobgp + alcgp, esoph),
  list(Ozone ~ Solar.R + Wind + factor(Month), airquality),
  list(Ozone ~ Wind + high, transform(airquality, high = Solar.R > 200)),
  list(Ozone ~ Wind + sun, transform(airquality, sun = addNA(cut(Solar.R, 3)))),
  list(len ~ supp + dose, transform(ToothGrowth, supp = as.character(supp))),
  list(`miles / gal` ~ `car weight`, setNames(mtcars[c(1, 6)], c("miles / gal", "car weight")))
)

for (case in linear_cases) {
  test_that(paste("lm agrees on", deparse1(case[[1]])), {
    ours <- quietly(navereg(case[[1]], case[[2]], lambda = 0))
    theirs <- lm(case[[1]], case[[2]])
    expect_equal(fitted(ours), fitted(theirs), tolerance = 1e-9)
    expect_equal(residuals(ours), residuals(theirs), tolerance = 1e-8)
    expect_equal(nobs(ours), nobs(theirs))
    expect_length(coef(ours), length(coef(theirs)))
  })
}

test_that("a factor's first level is its base, as in lm", {
  flowers <- transform(iris, Species = relevel(Species, "virginica"))
  ours <- coef(navereg(Sepal.Width ~ Species + Petal.Width, flowers, lambda = 0))
  expect_named(ours, c("(Intercept)", "Species=setosa", "Species=versicolor", "Petal.Width"))
  expect_close(ours, coef(lm(Sepal.Width ~ Species + Petal.Width, flowers)))
})

test_that("weights, offsets and subsets are found as lm finds them", {
  ours <- navereg(mpg ~ wt, mtcars, lambda = 0, weights = 1 / hp, offset = disp / 100,
                  subset = cyl > 4)
  theirs <- lm(mpg ~ wt, mtcars, weights = 1 / hp, offset = disp / 100, subset = cyl > 4)
  expect_close(coef(ours), coef(theirs))
  expect_equal(fitted(ours), fitted(theirs))
  expect_equal(predict(ours, mtcars[1:5, ]), predict(theirs, mtcars[1:5, ]))
})

test_that("a function can pass its own arguments on", {
  weighted <- function(rows, w) navereg(mpg ~ wt, rows, lambda = 0, weights = w)
  expect_close(coef(weighted(mtcars, mtcars$hp)), coef(lm(mpg ~ wt, mtcars, weights = hp)))
  called <- do.call(navereg, list(mpg ~ wt, mtcars, lambda = 0, weights = mtcars$hp))
  expect_equal(coef(called), coef(weighted(mtcars, mtcars$hp)))
  each <- lapply(list(mpg ~ wt), navereg, data = mtcars, lambda = 0, weights = hp)
  expect_equal(coef(each[[1]]), coef(called))
})

test_that("variables and constants may come from the formula's environment", {
  distance <- cars$dist
  speed <- cars$speed
  degree <- 1 / 3
  expect_close(coef(navereg(distance ~ I(speed^degree), lambda = 0)),
               coef(lm(distance ~ I(speed^degree))), 1e-12)
  cuts <- c(10, 20)
  expect_close(fitted(navereg(dist ~ bands(speed, cuts), cars, lambda = 0)),
               fitted(lm(dist ~ factor(findInterval(speed, cuts)), cars)))
})

test_that("dates and times give their months", {
  days <- transform(airquality, date = as.Date(ISOdate(1973, Month, Day)))
  days$time <- as.POSIXct(paste(days$date, "23:30"), tz = "America/New_York")
  expected <- fitted(lm(Temp ~ factor(Month), days))
  expect_equal(fitted(navereg(Temp ~ month(date), days, lambda = 0)), expected)
  expect_equal(fitted(navereg(Temp ~ month(time), days, lambda = 0)), expected)
})

gears <- transform(mtcars, box = factor(am, 1:0, c("manual", "automatic")))
glm_cases <- list(
  list(am ~ wt + hp, mtcars, binomial()),
  list(box ~ wt + hp, gears, binomial()),
  list(I(mpg > 20) ~ qsec + drat, mtcars, binomial()),
  list(cbind(ncases, ncontrols) ~ agegp + alcgp, esoph, binomial()),
  list(breaks ~ wool * tension, warpbreaks, poisson()),
  list(Claims ~ District + Group + Age + offset(log(Holders)), MASS::Insurance, poisson()),
  list(Volume ~ log(Girth) + Height, trees, Gamma(link = "log")),
  list(Days ~ Sex + Age + Eth, MASS::quine, MASS::negative.binomial(1.3))
)

for (case in glm_cases) {
  test_that(paste("glm agrees on", deparse1(case[[1]])), {
    ours <- quietly(navereg(case[[1]], case[[2]], case[[3]], lambda = 0))
    theirs <- glm(case[[1]], case[[3]], case[[2]], control = exact)
    expect_equal(predict(ours, case[[2]]), predict(theirs, case[[2]]), tolerance = 1e-7)
    expect_equal(fitted(ours), fitted(theirs), tolerance = 1e-7)
  })
}

test_that("an exposure is the offset's exponential", {
  claims <- MASS::Insurance
  theirs <- glm(Claims ~ District + offset(log(Holders)), poisson, claims, control = exact)
  ours <- navereg(Claims ~ District, claims, poisson, lambda = 0, exposure = Holders)
  expect_close(coef(ours), coef(theirs))
  expect_close(predict(ours, claims, "response", exposure = 1), fitted(theirs) / claims$Holders)
})

test_that("classes come back with the response's own levels", {
  fit <- navereg(box ~ wt, gears, "binomial", lambda = 0)
  shares <- fitted(glm(box ~ wt, binomial, gears))
  expected <- factor(ifelse(shares > 0.5, "automatic", "manual"), levels(gears$box))
  expect_identical(predict(fit, gears, type = "class"), expected)
})
