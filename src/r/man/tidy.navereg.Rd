\name{tidy.navereg}
\alias{tidy.navereg}
\alias{glance.navereg}
\alias{tidy}
\alias{glance}
\title{A fit as data frames, for broom}
\description{
Methods for the generics that broom uses. navereg exports those generics too.
}
\usage{
\method{tidy}{navereg}(x, lambda = NULL, ...)
\method{glance}{navereg}(x, ...)
}
\arguments{
\item{x}{A fit.}
\item{lambda}{Which fits to use, as in \code{\link{coef.navereg}}.}
\item{...}{Not used.}
}
\value{
\code{tidy} gives a row for each coefficient of each fit, with the columns \code{term},
\code{estimate} and \code{lambda}. With several classes or targets it adds \code{output}.
After a bootstrap it adds \code{conf.low} and \code{conf.high}.

\code{glance} gives one row: the \code{family}, \code{nobs}, the number of \code{fits}, whether all
\code{converged}, and the worst \code{kkt}. For one fit it adds its \code{lambda} and its number of
\code{nonzero} coefficients, and for a selection its \code{score} and the choice of each rule.

With \code{lambda_per_target}, each row of \code{tidy} has the \code{lambda} of its own target, and
\code{glance} has no \code{lambda} and no choice of a rule.
}
\examples{
fit <- cv_navereg(mpg ~ wt + hp + qsec, mtcars, bootstrap = 100)
tidy(fit)
glance(fit)
}
