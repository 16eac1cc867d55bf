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
