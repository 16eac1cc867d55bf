\name{plot.navereg}
\alias{plot.navereg}
\alias{plot.cv_navereg}
\title{Plot a fit}
\description{
A path is drawn as its coefficients against \code{lambda}, with the largest named. One fit is drawn as
its largest coefficients. A selection is drawn as its score against \code{lambda}, with a dashed line
at the best score and a dotted one at the choice of the one-standard-error rule.
}
\usage{
\method{plot}{navereg}(x, ...)
\method{plot}{cv_navereg}(x, which = NULL, ...)
}
\arguments{
\item{x}{A fit.}
\item{which}{\code{"score"}, \code{"path"} or \code{"coefficients"}. By default it is the score.
  A fit with \code{lambda_per_target} has no path, so only its coefficients are drawn.}
\item{...}{Graphical parameters, such as \code{main}.}
}
\value{\code{x}, invisibly.}
\examples{
fit <- cv_navereg(mpg ~ ., mtcars, penalty = "lasso")
plot(fit)
plot(fit, "path", main = "Fuel economy")
}
