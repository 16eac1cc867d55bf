\name{coef.navereg}
\alias{coef.navereg}
\alias{nobs.navereg}
\alias{print.navereg}
\alias{summary.navereg}
\alias{print.summary.navereg}
\title{Coefficients and summaries of a fit}
\description{
\code{coef} gives the coefficients, in the data's units. \code{print} shows a fit briefly.
\code{summary} says how well it predicts, what matters most and how the beliefs fared, as the
command line does.
}
\usage{
\method{coef}{navereg}(object, lambda = NULL, ...)
\method{nobs}{navereg}(object, ...)
\method{print}{navereg}(x, digits = max(3L, getOption("digits") - 3L), ...)
\method{summary}{navereg}(object, ...)
}
\arguments{
\item{object, x}{A fit from \code{\link{navereg}}, \code{\link{cv_navereg}} or
  \code{\link{read_navereg}}.}
\item{lambda}{Values from \code{object$lambda}, to seven digits, or after \code{cv_navereg} one of
  \code{"min"} and \code{"1se"}. By default it is the chosen fit if there is one, and otherwise the
  whole path. Other values are refused, since fits are never interpolated. A fit with
  \code{lambda_per_target} has no path, so it takes no value.}
\item{digits}{The number of significant digits.}
\item{...}{Not used.}
}
\value{
\code{coef} gives a named vector for one fit, and for several a matrix with a column for each.
With several classes or targets, one fit gives a matrix with a column for each of those, and several
fits give an array of such matrices.
\code{nobs} gives the number of rows that were fitted. \code{summary} gives a list with the
\code{coefficients}, \code{certificate}, \code{beliefs} and \code{notices}.
}
\examples{
path <- navereg(mpg ~ wt + hp, mtcars, lambda = c(1, 0.1, 0))
coef(path)
coef(path, lambda = 0)
summary(path)
}
