# Stores the answers of lm and glm. Run it from the top folder: Rscript tests/references/formulas.R
# Each row holds a formula, the number of columns in R's model matrix besides the intercept, and
# R's predictions for twelve rows spread evenly over the table.

# The functions that R lacks, written from their definitions.
bands <- function(x, cuts) cut(x, c(-Inf, cuts, Inf), right = FALSE)
bins <- function(x, cuts) cbind(x, outer(x, cuts, function(x, cut) pmax(x - cut, 0)))
carry <- function(x, share) as.numeric(stats::filter(x, share, method = "recursive"))
saturate <- function(x, half) x / (x + half)
year <- function(date) as.POSIXlt(date)$year + 1900
month <- function(date) factor(as.POSIXlt(date)$mon)
weekday <- function(date) factor(as.POSIXlt(date)$wday)
days <- function(date) as.numeric(as.Date(date))

cases <- matrix(ncol = 3, byrow = TRUE, c(
  "diabetes", "gaussian", "progression ~ .",
  "diabetes", "gaussian", "progression ~ . - s3 - s4 + I(bmi^2) + log(s5):bp",
  "diabetes", "gaussian", "progression ~ (age + bmi + bp + factor(sex))^3 - age:bmi:bp",
  "diabetes", "gaussian", "log(progression) ~ bins(age, c(35, 50)) * factor(sex) + sqrt(s1)",
  "diabetes", "gaussian", "progression ~ 0 + bands(age, c(30, 40, 50)) + I(s1/s3 - 2^-sex)",
  "diabetes", "gamma", "progression ~ bands(bmi, c(25, 30)) * bands(age, c(50)) + log(bp)",
  "grunfeld", "gaussian", "invest ~ firm * (value + capital)",
  "grunfeld", "gaussian", "invest ~ firm + factor(year) + value + capital - 1",
  "grunfeld", "gaussian", "invest ~ firm / value",
  "grunfeld", "gaussian", "invest ~ value:firm + capital:firm",
  "grunfeld", "gaussian", "I(invest/value) ~ value + year %in% firm + I(1/capital)",
  "grunfeld", "gaussian", "invest ~ 0 + firm:bands(year, c(1940, 1946))",
  "grunfeld", "gaussian", "invest ~ firm:bands(year, c(1945)) + capital",
  "grunfeld", "gaussian", "invest ~ value - 1 + offset(capital)",
  "grunfeld", "gamma", "invest ~ firm + log(capital) + offset(log(value))",
  "election", "binomial", "vote ~ factor(PID) + selfLR * (DoleLR + ClinLR)",
  "election", "binomial", "vote ~ (. - popul - TVnews - income - educ)^2",
  "election", "binomial", "vote ~ bands(income, c(12, 20)) / bands(educ, c(4, 6)) + log1p(popul)",
  "election", "binomial", "vote ~ bins(age, c(30, 60)) + I((selfLR - ClinLR)^2) + `income`",
  "election", "poisson", "TVnews ~ factor(vote) * factor(PID) + offset(log(age))",
  "election", "gaussian", "age ~ factor(educ) * factor(selfLR)",
  "randhie", "poisson", "mdvis ~ factor(idp) * (lncoins + physlm) + bands(disea, c(5, 10, 20))",
  "co2", "gaussian", "co2 ~ month(date) + days(date) + I(days(date)^2)",
  "co2", "gaussian", "co2 ~ factor(year(date)) + month(date) * I(year(date) - 1980)",
  "grunfeld", "gaussian", "invest ~ firm + saturate(carry(value, 0.6), 2000) + carry(capital, 0.2)"
))

families <- list(binomial = binomial(), poisson = poisson(), gamma = Gamma("log"))
# glm stops once the deviance settles, when a gamma fit still has only seven digits.
exact_glm <- function(formula, family, table) {
  fit <- NULL
  for (restart in 1:40) {
    fit <- do.call(glm, list(formula, families[[family]], table, start = coef(fit)))
  }
  fit
}
answer <- function(name, family, formula) {
  table <- read.csv(file.path("datasets", paste0(name, ".csv")))
  formula_of_r <- as.formula(formula)
  fit <- if (family == "gaussian") lm(formula_of_r, table) else exact_glm(formula_of_r, family, table)
  predicted <- suppressWarnings(predict(fit, table, type = "response"))
  rows <- 1 + (0:11 * nrow(table)) %/% 12
  features <- length(coef(fit)) - attr(terms(fit), "intercept")
  c(name, family, formula, features, sprintf("%.15g", predicted[rows]))
}
answers <- t(mapply(answer, cases[, 1], cases[, 2], cases[, 3]))
colnames(answers) <- c("table", "family", "formula", "features", paste0("prediction", 1:12))
write.table(answers, "tests/references/r_formulas.tsv", sep = "\t", row.names = FALSE, quote = FALSE)
