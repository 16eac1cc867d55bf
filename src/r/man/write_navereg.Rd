\name{write_navereg}
\alias{write_navereg}
\alias{read_navereg}
\title{Model files}
\description{
A model file is JSON that holds one fit, with its terms and its certificate. R, the Python package
and the command line all write and read the same format. To keep a whole path or selection for R
alone, use \code{\link{saveRDS}}.
}
\usage{
write_navereg(fit, file, lambda = NULL)
read_navereg(file)
}
\arguments{
\item{fit}{A fit from \code{\link{navereg}}, \code{\link{cv_navereg}} or \code{read_navereg}.}
\item{file}{The name of the file. If writing fails, any earlier file stays as it was.}
\item{lambda}{Which fit to write, as in \code{\link{coef.navereg}}. A path needs it.}
}
\details{
A file names one column each for an offset, an exposure and the strata. If R computed one of them, as
for \code{offset = log(n)}, \code{strata(age > 60)} or \code{strata(a, b)}, the file calls it
\code{(offset)}, \code{(exposure)} or \code{(strata)}, and \code{write_navereg} says so in a message.
New data must then have that column, or in R \code{predict} must be given that argument. Only survival
curves need the strata. Those of several variables are labelled as by \code{interaction(a, b)}, and
\code{strata(factor(a))} needs only the column \code{a}. Logical strata have the labels 1 and 0.

Of a fit with \code{lambda_per_target}, the file holds every target's coefficients but only the
largest \code{lambda}. That is the value that a fit from \code{read_navereg} shows.
}
\value{
\code{write_navereg} gives \code{fit}, invisibly. \code{read_navereg} gives an object of class
\code{navereg}, which has one fit and no data.
}
\examples{
file <- tempfile(fileext = ".json")
write_navereg(navereg(Sepal.Width ~ ., iris, lambda = 0.1), file)
predict(read_navereg(file), iris[1:3, ])
}
