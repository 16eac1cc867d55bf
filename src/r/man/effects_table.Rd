\name{effects_table}
\alias{effects_table}
\alias{to_sql}
\title{A model as a table of effects, or as SQL}
\description{
\code{effects_table} lists what each term adds to the linear predictor at each of its levels, with
the base at 0. \code{to_sql} writes the prediction as one SQL expression.
}
\usage{
effects_table(fit, points = NULL, lambda = NULL)
to_sql(fit, lambda = NULL)
}
\arguments{
\item{fit}{A fit from \code{\link{navereg}}, \code{\link{cv_navereg}} or \code{\link{read_navereg}}.}
\item{points}{For a logistic model, the scale of a scorecard: the points at even odds, and the points
  for each doubling of the odds.}
\item{lambda}{Which fit to use, as in \code{\link{coef.navereg}}. A path needs it.}
}
\value{
\code{effects_table} gives a data frame with the columns \code{term}, \code{level}, \code{rows},
\code{effect}, \code{ratio} and, if they were asked for, \code{points}. \code{rows} counts the
training rows behind an effect, and \code{ratio} is its exponential, for a log or logit link.

\code{to_sql} gives a string. It refuses a term that SQL cannot express.
}
\examples{
fit <- navereg(case ~ education + bands(age, 3) + spontaneous, infert, "binomial", lambda = 0.01)
effects_table(fit, points = c(600, 20))
cat(to_sql(fit))
}
