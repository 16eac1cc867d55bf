# Stores glmnet's answers. Run it from the top folder: Rscript tests/references/generate.R
# Each row holds λ, the intercept and the coefficients, in navereg's conventions.
suppressMessages(library(glmnet))
glmnet.control(epsnr = 1e-14, mxitnr = 1000, fdev = 0, devmax = 1, pmin = 1e-300)

load <- function(name) {
  table <- as.matrix(read.csv(file.path("datasets", name)))
  list(x = table[, -ncol(table)], y = table[, ncol(table)])
}
store <- function(name, table) {
  write.csv(format(table, digits = 15, trim = TRUE), file.path("tests/references", name),
            row.names = FALSE, quote = FALSE)
}
fit <- function(...) glmnet(..., thresh = 1e-24, maxit = 1e9)
rows <- function(fit) cbind(lambda = fit$lambda, intercept = fit$a0, t(as.matrix(fit$beta)))
spread <- function(y) sqrt(mean((y - mean(y))^2))

diabetes <- load("diabetes.csv")
x <- diabetes$x
y <- diabetes$y
store("glmnet_lasso.csv", rows(fit(x, y, nlambda = 12, weights = rep_len(1:3, length(y)))))

# glmnet scales y to unit spread, which changes the quadratic part of the penalty alone.
lambda <- c(30, 3, 0.3, 0.03)
alpha <- 0.5 / (0.5 + 0.5 * spread(y))
net <- fit(x, y, alpha = alpha, lambda = lambda * 0.5 / alpha)
net$lambda <- lambda
store("glmnet_elastic_net.csv", rows(net))

# Asymmetric ridge, as ridge on [X, −X] with non-negative coefficients.
weights <- rep(c(1, 10), each = ncol(x))
split <- fit(cbind(x, -x), y, alpha = 0, lower.limits = 0, standardize = FALSE,
             penalty.factor = weights, lambda = lambda * mean(weights) * spread(y))
split$beta <- split$beta[1:10, ] - split$beta[11:20, ]
split$lambda <- lambda
store("glmnet_asymmetric_ridge.csv", rows(split))

cancer <- load("breast_cancer.csv")
binomial <- c(0.2, 0.05, 0.01, 0.003)
store("glmnet_binomial.csv",
      rows(fit(cancer$x, cancer$y, family = "binomial", alpha = 0.5, lambda = binomial)))
visits <- load("randhie.csv")
store("glmnet_poisson.csv", rows(fit(visits$x, visits$y, family = "poisson", nlambda = 6)))

# Row i, counted from 0, is in fold i² mod 11: six folds of unequal size.
validate <- function(data, ...) {
  folds <- as.integer(factor((seq_along(data$y) - 1)^2 %% 11))
  cv <- cv.glmnet(data$x, data$y, foldid = folds, thresh = 1e-24, maxit = 1e9, ...)
  cbind(lambda = cv$lambda, score = cv$cvm, se = cv$cvsd, min = cv$lambda.min,
        one_se = cv$lambda.1se)
}
store("cv_glmnet_lasso.csv", validate(diabetes, lambda = 45 * 0.75^(0:24)))
store("cv_glmnet_poisson.csv", validate(visits, family = "poisson", lambda = 0.5^(0:7)))

# The other metrics, with weights. glmnet's absolute error counts both classes, so it is halved.
measure <- function(data, measure, ...) {
  validate(data, type.measure = measure, weights = rep_len(1:3, length(data$y)), ...)
}
cancer_measure <- function(name) measure(cancer, name, family = "binomial", lambda = 0.3 * 0.5^(0:6))
auc <- cancer_measure("auc")
auc[, "score"] <- 1 - auc[, "score"]
mae <- cancer_measure("mae")
mae[, c("score", "se")] <- mae[, c("score", "se")] / 2
store("cv_glmnet_binomial_auc.csv", auc)
store("cv_glmnet_binomial_mae.csv", mae)
store("cv_glmnet_binomial_error_rate.csv", cancer_measure("class"))
store("cv_glmnet_gaussian_mae.csv", measure(diabetes, "mae", lambda = 45 * 0.5^(0:9)))
store("cv_glmnet_poisson_mae.csv", measure(visits, "mae", family = "poisson", lambda = 0.5^(0:7)))

# The relaxed lasso: each γ's best λ and score, then the choices with their coefficients.
relaxed <- function(name, data, ...) {
  folds <- as.integer(factor((seq_along(data$y) - 1)^2 %% 11))
  cv <- cv.glmnet(data$x, data$y, foldid = folds, relax = TRUE, thresh = 1e-24, maxit = 1e9, ...)
  best <- sapply(cv$relaxed$statlist, function(one) {
    at <- which.min(one$cvm)
    c(lambda = one$lambda[at], score = one$cvm[at], se = one$cvsd[at])
  })
  store(paste0("cv_glmnet_relaxed_", name, ".csv"), cbind(gamma = cv$relaxed$gamma, t(best))[5:1, ])
  choice <- function(lambda, gamma) {
    c(lambda = lambda, gamma = gamma, as.matrix(coef(cv$glmnet.fit, s = lambda, gamma = gamma))[, 1])
  }
  store(paste0("cv_glmnet_relaxed_", name, "_choices.csv"),
        with(cv$relaxed, rbind(choice(lambda.min, gamma.min), choice(lambda.1se, gamma.1se))))
}
relaxed("gaussian", diabetes, lambda = 40 * 0.6^(0:9))
# cv.glmnet clips probabilities at 1e-5, which refits to the cancer data would reach.
relaxed("binomial", list(x = diabetes$x, y = 1 * (diabetes$y > 140)), family = "binomial",
        lambda = 0.2 * 0.6^(0:5))
