\name{cv_navereg}
\alias{cv_navereg}
\title{Choose the strength of the penalty}
\description{
Fits a path as \code{\link{navereg}} does, and chooses one \code{lambda} by cross-validation or an
information criterion.
}
\usage{
cv_navereg(formula, data = NULL, family = "gaussian", lambda = NULL, ...,
           x = NULL, y = NULL, weights = NULL, offset = NULL, exposure = NULL,
           subset = NULL, groups = NULL, strata = NULL,
           folds = NULL, time_series = FALSE, criterion = "cv", rule = "min",
           metric = "deviance", relax = FALSE)
}
\arguments{
\item{formula, data, family, x, y, weights, offset, exposure, subset, strata}{As in \code{\link{navereg}}.}
\item{lambda}{The values to choose from. By default it is a grid that suits the data.}
\item{...}{Any other argument of \code{\link{navereg}}, such as the penalty, beliefs and \code{seed}.
  \code{l1_ratio} and \code{wrong_sign_weight} may hold several values, which are searched too.}
\item{groups}{A label for each row. Rows with the same label share a fold.}
\item{folds}{The number of folds. By default it is 10, or one for each of the \code{groups}.}
\item{time_series}{Whether to test each block of consecutive rows on a fit to the rows before it.}
\item{criterion}{\code{"cv"}, or one that needs no folds: \code{"aic"}, \code{"bic"}, \code{"ebic"},
  \code{"gcv"}, or \code{"loo"} for exact leave-one-out cross-validation of least squares.}
\item{rule}{\code{"min"} chooses the best score, and \code{"1se"} the largest \code{lambda} within
  one standard error of it.}
\item{metric}{What is measured on the rows held out: \code{"deviance"}, \code{"mae"}, \code{"auc"},
  \code{"error-rate"} or \code{"concordance"}. Lower is always better, so the score of \code{"auc"} or
  \code{"concordance"} is 1 less that value.}
\item{relax}{Whether to also search blends of each fit with an unpenalised refit of its features.}
}
\value{
An object of the classes \code{cv_navereg} and \code{navereg}, whose methods use the chosen fit by
default. Besides the members that \code{\link{navereg}} gives, it has:
\item{chosen}{The position of the chosen fit in \code{lambda}.}
\item{score, score_se}{The score at each \code{lambda}, and its standard error.}
\item{lambda_min, lambda_1se}{What each rule would choose. They are absent with
  \code{lambda_per_target}.}
\item{l1_ratio, wrong_sign_weight}{The values that were chosen.}
\item{candidates}{A data frame with the best score of each penalty that was tried.}
\item{explained}{The share of the deviance that is explained on the rows held out.}
}
\examples{
fit <- cv_navereg(mpg ~ ., mtcars, penalty = "lasso", folds = 5, expected_signs = c(wt = -1))
summary(fit)
coef(fit, lambda = "1se")
plot(fit)
}
