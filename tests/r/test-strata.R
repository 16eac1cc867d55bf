# The strata of a Cox model, in formulas and in model files.

library(survival)
new <- veteran[c(1, 2, 70, 137), ]
times <- c(10, 50)
curves <- function(fit, data = new, ...) predict(fit, data, "survival", times = times, ...)
command_curves <- function(file, data) {
  as.matrix(command_csv("predict", file, csv_of(data), "--times=10,50")[-1])
}
with_terms <- function(terms) stats::as.formula(paste("Surv(time, status) ~", terms))
coxph_curves <- function(terms) {
  theirs <- coxph(with_terms(terms), veteran, control = coxph.control(1e-11, 1e-14))
  t(matrix(summary(survfit(theirs, new), times = times)$surv, 2))
}

column_fits <- expression(
  navereg(Surv(time, status) ~ karno + strata(factor(prior)), veteran, lambda = 0),
  navereg(Surv(time, status) ~ karno + strata(as.factor(prior)), veteran, lambda = 0),
  navereg(Surv(time, status) ~ karno, veteran, lambda = 0, strata = factor(prior)),
  navereg(Surv(time, status) ~ karno + strata(factor(prior)), veteran, lambda = 0, groups = prior)
)

for (call in column_fits) {
  test_that(paste("the file needs only the column of", deparse1(call)), {
    file <- tempfile(fileext = ".json")
    expect_silent(write_navereg(eval(call), file))
    expected <- coxph_curves("karno + strata(prior)")
    expect_close(curves(read_navereg(file)), expected, 1e-8)
    expect_close(command_curves(file, new), expected, 1e-8)
  })
}

computed_strata <- c(
  "strata(trt, prior)" = "interaction(trt, prior)",
  "strata(trt) + strata(prior)" = "interaction(trt, prior)",
  "strata(age > 60)" = "age > 60"
)

for (terms in names(computed_strata)) {
  test_that(paste("write_navereg says what the file needs for", terms), {
    fit <- navereg(with_terms(paste("karno +", terms)), veteran, lambda = 0)
    file <- tempfile(fileext = ".json")
    said <- expect_message(write_navereg(fit, file), "'[(]strata[)]'", class = "navereg_message")
    expect_match(conditionMessage(said), computed_strata[[terms]], fixed = TRUE)
    labels <- eval(str2lang(computed_strata[[terms]]), new)
    written <- if (is.logical(labels)) as.integer(labels) else labels
    shown <- if (is.logical(labels)) "'0', '1'" else "'1', '1.10', '2'"
    expect_match(conditionMessage(said), shown, fixed = TRUE)
    labelled <- cbind(new, "(strata)" = written)
    expect_close(curves(read_navereg(file), strata = labels), curves(fit))
    expect_close(curves(read_navereg(file), labelled), curves(fit))
    expect_close(command_curves(file, labelled), curves(fit))
  })
}

test_that("write_navereg says the same of a computed offset or exposure", {
  file <- tempfile(fileext = ".json")
  fit <- navereg(carb ~ wt, mtcars, poisson, lambda = 0, offset = log(cyl))
  expect_message(write_navereg(fit, file), "'(offset)' that holds log(cyl)", fixed = TRUE)
  expect_close(predict(read_navereg(file), mtcars, offset = log(mtcars$cyl)), predict(fit))
  fit <- navereg(carb ~ wt, mtcars, poisson, lambda = 0, exposure = cyl / 2)
  expect_message(write_navereg(fit, file), "'(exposure)' that holds cyl/2", fixed = TRUE)
  expect_silent(write_navereg(navereg(carb ~ wt, mtcars, poisson, 0, exposure = cyl), file))
})

interactions <- c(
  "age * strata(trt)", "age:strata(trt)", "celltype * strata(trt)",
  "(age + karno) * strata(factor(trt)) + strata(prior)"
)

for (terms in interactions) {
  test_that(paste(terms, "is refused, with a formula that gives the fit of coxph"), {
    error <- expect_error(navereg(with_terms(terms), veteran), "its own", class = "navereg_error")
    advised <- stats::as.formula(sub(".* write ", "", conditionMessage(error)))
    ours <- coef(quietly(navereg(advised, veteran, lambda = 0)))
    theirs <- coxph(with_terms(terms), veteran, control = coxph.control(1e-11, 1e-14))
    expect_close(ours[names(ours) != "factor(trt)=2"], coef(theirs), 1e-8)
  })
}

test_that("an interaction with computed strata is refused, with the advice to make a column", {
  expect_error(navereg(with_terms("age * strata(trt, prior)"), veteran), "in a column")
  expect_error(navereg(with_terms("age * survival::strata(karno > 50)"), veteran), "in a column")
})

for (terms in c("(age + strata(trt)) + karno", "karno + (strata(trt, shortlabel = TRUE))")) {
  test_that(paste("coxph agrees on", terms), {
    expect_close(curves(navereg(with_terms(terms), veteran, lambda = 0)), coxph_curves(terms), 1e-8)
  })
}

test_that("na.group is refused, and addNA() gives the NAs a stratum", {
  gaps <- transform(veteran, trt = replace(trt, 1:30, NA))
  expect_error(navereg(with_terms("age + strata(trt, na.group = TRUE)"), gaps), "addNA")
  ours <- navereg(with_terms("age + strata(addNA(trt))"), gaps, lambda = 0)
  theirs <- coxph(with_terms("age + strata(replace(trt, 1:30, 3))"), veteran,
                  control = coxph.control(1e-11, 1e-14))
  expect_close(coef(ours), coef(theirs), 1e-8)
})
