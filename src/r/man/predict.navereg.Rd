\name{predict.navereg}
\alias{predict.navereg}
\alias{fitted.navereg}
\alias{residuals.navereg}
\title{Predict from a fit}
\description{
\code{predict} applies a fit to new rows. \code{fitted} gives the means of the rows that were fitted,
and \code{residuals} their responses less those means.
}
\usage{
\method{predict}{navereg}(object, newdata = NULL, type = "link", lambda = NULL, ...,
        offset = NULL, exposure = NULL, strata = NULL, times = NULL,
        interval = "none", level = 0.9)
\method{fitted}{navereg}(object, lambda = NULL, ...)
\method{residuals}{navereg}(object, lambda = NULL, ...)
}
\arguments{
\item{object}{A fit from \code{\link{navereg}}, \code{\link{cv_navereg}} or
  \code{\link{read_navereg}}.}
\item{newdata}{A data frame, a matrix or a sparse matrix. Its columns are matched by name, or by
  position if it or the training matrix has none. By default it is the rows that were fitted.}
\item{type}{\code{"link"} gives the linear predictor, \code{"response"} the mean or probability, and
  \code{"class"} the likeliest class. \code{"terms"} gives the parts that add up to the linear
  predictor: the intercept, any offset, and each term. Unlike those of \code{lm}, they are not
  centred. For a Cox model, \code{"response"} is the hazard relative to the mean row, and
  \code{"survival"} is the chance of no event by each of \code{times}.}
\item{lambda}{Which fits to use, as in \code{\link{coef.navereg}}.}
\item{...}{Must be empty.}
\item{offset, exposure}{One number, or one for each new row, if the model has such a term. By default
  it is taken from \code{newdata}.}
\item{strata}{Likewise, the stratum of each new row, for survival curves.}
\item{times}{The times at which to give the chance of survival.}
\item{interval}{\code{"prediction"} adds a conformal interval for each new response, from the errors
  on the rows that \code{\link{cv_navereg}} held out.}
\item{level}{The share of new responses that those intervals hold, on average.}
}
\details{
A level that the model has not seen is reported, and then counts as a missing value. What a missing
value gives is set by the fit's \code{missing}; by default it is \code{NA}.
}
\value{
A vector for one fit, and for several a matrix with a column for each. Several classes or targets add
a dimension before that of the fits. Classes are a factor. Terms
are a matrix, and so are intervals, with the columns \code{fit}, \code{lwr} and \code{upr}.
}
\examples{
fit <- navereg(am ~ wt + hp, mtcars, "binomial", lambda = 0.01)
predict(fit, mtcars[1:3, ], type = "response")
predict(fit, mtcars[1:3, ], type = "terms")

chosen <- cv_navereg(dist ~ speed, cars)
predict(chosen, data.frame(speed = c(10, 20)), interval = "prediction")
}
