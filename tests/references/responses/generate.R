# Stores the answers of glmnet and survival for multinomial and Cox fits. Run it from the top folder:
# Rscript tests/references/responses/generate.R
suppressMessages({
  library(glmnet)
  library(survival)
})
glmnet.control(epsnr = 1e-14, mxitnr = 1000, fdev = 0, devmax = 1, pmin = 1e-300)

store <- function(name, table) {
  write.csv(format(table, digits = 15, trim = TRUE), file.path("tests/references/responses", name),
            row.names = FALSE, quote = FALSE)
}
fit <- function(...) glmnet(..., control = list(thresh = 1e-24, maxit = 1e9))

# Each row holds the l1 ratio and λ, and then the intercept and the coefficients of each class.
election <- read.csv("datasets/election.csv")
x <- as.matrix(election[c("popul", "TVnews", "selfLR", "age", "educ", "income")])
weights <- rep_len(1:3, nrow(x))
store("glmnet_multinomial.csv", do.call(rbind, lapply(c(1, 0.5), function(ratio) {
  path <- fit(x, election$PID, "multinomial", weights, alpha = ratio,
              lambda = c(0.1, 0.03, 0.01, 0.001))
  cbind(ratio, lambda = path$lambda, t(as.matrix(do.call(rbind, coef(path)))))
})))

heart <- read.csv("datasets/heart.csv")
heart$weight <- rep_len(c(1, 2.5, 0.5), nrow(heart))
heart$shift <- rep_len(c(0, 0.3, -0.2, 0.1), nrow(heart))
cases <- expand.grid(efron = 0:1, weighted = 0:1, stratified = 0:1, started = 0:1)
store("coxph.csv", cbind(cases, t(apply(cases, 1, function(case) {
  formula <- paste(if (case["started"]) "Surv(start, stop, event)" else "Surv(stop, event)",
                   "~ age + year + transplant + offset(shift)",
                   if (case["stratified"]) "+ strata(surgery)")
  heart$used <- if (case["weighted"]) heart$weight else 1
  model <- coxph(as.formula(formula), heart, used, robust = FALSE, model = TRUE,
                 ties = if (case["efron"]) "efron" else "breslow",
                 control = coxph.control(eps = 1e-13, toler.chol = 1e-15, iter.max = 100))
  survival <- summary(survfit(model, heart[4, ]), times = c(30, 300))$surv
  c(coef(model), concordance = model$concordance[["concordance"]], at = survival)
}))))

x <- as.matrix(heart[c("age", "year", "surgery", "transplant")])
y <- Surv(heart$start, heart$stop, heart$event)
store("glmnet_cox.csv", do.call(rbind, lapply(0:1, function(efron) {
  path <- fit(x, y, "cox", heart$weight, nlambda = 8, lambda.min.ratio = 0.01,
              cox.ties = if (efron) "efron" else "breslow")
  cbind(efron, lambda = path$lambda, t(as.matrix(path$beta)))
})))
