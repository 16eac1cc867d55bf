\name{navereg}
\alias{navereg}
\title{Fit a penalised regression with beliefs}
\description{
Fits a ridge, lasso or elastic-net regression at one strength of the penalty, \code{lambda}, or along
a path of them. You may state beliefs about the coefficients, such as their signs. Each fit is exact,
and comes with a certificate of its optimality. \code{\link{cv_navereg}} also chooses \code{lambda}.
}
\usage{
navereg(formula, data = NULL, family = "gaussian", lambda = NULL, ...,
        x = NULL, y = NULL, weights = NULL, offset = NULL, exposure = NULL,
        subset = NULL, groups = NULL, strata = NULL,
        penalty = NULL, l1_ratio = NULL, positive_weight = 1, negative_weight = 1,
        expected_signs = NULL, expected_trends = NULL, expected_ranges = NULL,
        limits = NULL, prior = NULL, wrong_sign_weight = 100,
        constraints = NULL, expected_relations = NULL,
        feature_groups = NULL, group_ratio = 1, concave = NULL, concavity = NULL,
        intercept = TRUE, standardize = TRUE, missing = "drop", base = NULL,
        power = NULL, theta = NULL, delta = NULL, tau = NULL, ties = "efron",
        n_lambda = 100, lambda_min_ratio = NULL, lambda_per_target = FALSE,
        method = "automatic", tolerance = 1e-10, max_iterations = 10000, threads = 0,
        bootstrap = NULL, level = 0.9, seed = 0, report = NULL, keep_data = TRUE)
}
\arguments{
\item{formula}{A formula such as \code{y ~ log(x) + a * b}; see the section Formulas.}
\item{data}{A data frame or list. A variable that it lacks is taken from the formula's environment.}
\item{family}{The loss, by its name or as one of R's family objects; see the section Families.}
\item{lambda}{The strength of the penalty: one value, which may be 0, or several. By default it is a
  decreasing grid that suits the data.}
\item{...}{Must be empty, so that a mistyped argument is an error.}
\item{x, y}{The features and the response, in place of \code{formula} and \code{data}. They may also
  be given as the first two arguments. \code{x} is a numeric matrix, a sparse matrix such as a
  \code{dgCMatrix}, or a data frame.}
\item{weights}{The weight of each row. Like the next five arguments, it is looked up in the data
  first. A column that is named here is not among the terms that a dot stands for.}
\item{offset}{A number for each row, which is added to its linear predictor.}
\item{exposure}{For a log link, a number for each row whose logarithm is added likewise.}
\item{subset}{The rows to fit, as a logical vector or by their numbers.}
\item{groups}{A label for each row. Rows with the same label share a fold, and the bootstrap draws
  them together.}
\item{strata}{For a Cox model, a label for each row. Each stratum has its own baseline hazard.}
\item{penalty}{\code{"ridge"}, \code{"lasso"}, \code{"elastic-net"}, \code{"mcp"} or \code{"scad"}.
  By default it is ridge or, with \code{feature_groups} or \code{concave}, the lasso.}
\item{l1_ratio}{The share of the penalty that is l1, from 0 for ridge to 1 for the lasso. For the
  elastic net it is 0.5 by default. glmnet calls it \code{alpha}.}
\item{positive_weight, negative_weight}{These multiply the penalty on a positive and on a negative
  coefficient. 0 leaves that sign unpenalised, and \code{Inf} forbids it. See the section Beliefs for
  the forms of these and of the next five arguments.}
\item{expected_signs}{The sign that a coefficient should have: 1, -1, or 0 for no belief.}
\item{expected_trends}{1 if the effect should rise along an ordered factor, bins or bands, and -1 if
  it should fall.}
\item{expected_ranges}{Where a coefficient should lie, as in \code{list(tv = c(0.5, 2))}. An end may
  be infinite or \code{NA}.}
\item{limits}{Where a coefficient must lie, in the same form.}
\item{prior}{What coefficients are shrunk towards, in place of 0. It may also be an earlier fit,
  whose features are matched by name.}
\item{wrong_sign_weight}{How many times more it costs to go against an expectation. \code{Inf}
  forbids it.}
\item{constraints}{Relations between coefficients that must hold, as text such as
  \code{"a + b = 1"} or \code{"sum(*) <= 2"}.}
\item{expected_relations}{Relations that should hold, such as \code{"tv >= 2*radio"}. Going against
  one costs \code{wrong_sign_weight} times more.}
\item{feature_groups}{Features that the group lasso keeps or drops together. \code{"columns"} makes a
  group of each column's levels, bins or terms. Otherwise it is a list of the names in each group, a
  named vector of labels, or a label for each column of \code{x}. The label \code{NA} is no group.}
\item{group_ratio}{The groups' share of the l1 penalty. Below 1, features are also dropped singly.}
\item{concave}{\code{"mcp"} or \code{"scad"} flattens the l1 penalty, so that large coefficients are
  not shrunk. Those two values of \code{penalty} do the same.}
\item{concavity}{Where that slope has gone, in multiples of \code{lambda}. By default it is 3 for MCP
  and 3.7 for SCAD.}
\item{intercept}{Whether to fit an intercept, which is never penalised.}
\item{standardize}{Whether to penalise each coefficient times its feature's standard deviation. The
  coefficients stay in the data's units.}
\item{missing}{What to do about an \code{NA} in a feature. \code{"drop"} leaves the row out, and
  predicts \code{NA} for it. \code{"mean"} fills in the training mean. \code{"indicate"} also adds
  the feature \code{column=missing}. \code{"error"} refuses it.}
\item{base}{The level that a column's other levels are measured from: levels by the names of columns,
  or one of \code{"first"}, \code{"most-common"} and \code{"none"}. By default it is a factor's first
  level. For a character column it is the most common value in a formula, and the first in sorted
  order in \code{x}.}
\item{power, theta, delta, tau}{The parameter of a family that has one.}
\item{ties}{How a Cox model treats events at the same time: \code{"efron"} or \code{"breslow"}.}
\item{n_lambda}{The length of the automatic grid.}
\item{lambda_min_ratio}{The last value of that grid over its first. By default it suits the data.}
\item{lambda_per_target}{For several targets, whether each has a \code{lambda} of its own. They are
  then given in order, or chosen by \code{cv_navereg}, and kept as \code{target_lambdas}.}
\item{method}{\code{"smoothing"} carries out the whole smoothing method at every \code{lambda}.
  \code{"automatic"} gives the same fits sooner.}
\item{tolerance}{The largest violation of the optimality conditions that counts as converged.}
\item{max_iterations}{The most Newton steps for each \code{lambda}.}
\item{threads}{The number of threads, or 0 for all cores. The results do not depend on it.}
\item{bootstrap}{How many resamples to fit as well, for an interval around each coefficient of one
  fit. The intervals describe the penalised estimate, which is biased.}
\item{level}{The share of the resamples that those intervals hold.}
\item{seed}{Seeds the folds and the resamples. \code{set.seed} has no effect on them.}
\item{report}{The name of a file, in which to write a report on the fit as one HTML page.}
\item{keep_data}{Whether the fit holds its rows, which \code{fitted} and \code{residuals} need.
  Without them a saved fit is smaller, and holds none of the data.}
}
\section{Formulas}{
The left side is any R expression. The right side is read by navereg itself, so that a model file can
be applied outside R. It has R's operators and \code{.}, and these functions only:
\describe{
\item{\code{log}, \code{log1p}, \code{sqrt}, \code{I}, \code{factor}}{As in R. \code{I} holds
  arithmetic.}
\item{\code{offset}}{Of a column, or of its logarithm.}
\item{\code{strata}}{Gives each level, or each combination of levels, its own baseline hazard. It must
  be a term of its own: in place of \code{x * strata(s)}, write \code{x * factor(s) + strata(s)}. The
  baselines absorb the main effect of \code{factor(s)}. In place of \code{na.group}, use \code{addNA}.}
\item{\code{year}, \code{month}, \code{weekday}, \code{days}}{Of a date.}
\item{\code{bins(x, k)}, \code{bands(x, k)}}{Joined slopes, and flat steps. \code{k} is their number,
  or a vector of cuts.}
\item{\code{carry(x, d)}}{\code{x} plus \code{d} times the term's own value in the row above.}
\item{\code{saturate(x, h)}}{\code{x / (x + h)}. \code{cv_navereg} chooses \code{h}, or the \code{d}
  of \code{carry}, if it is left out.}
}
A factor gets a feature \code{column=level} for each level but its base. An ordered factor gets a step
\code{column>=level} for each level but the lowest, which spans what R's polynomial contrasts do. A
logical column is a number. \code{options("contrasts")} has no effect.
}
\section{Families}{
\describe{
\item{\code{"gaussian"}}{Least squares. A matrix such as \code{cbind(y1, y2)} gives several targets.}
\item{\code{"binomial"}}{Logistic regression. The response is logical, a share from 0 to 1, a factor
  of two levels whose first is the failure, or \code{cbind(successes, failures)}.}
\item{\code{"poisson"}, \code{"gamma"}}{Counts and positive amounts, with a log link.}
\item{\code{"tweedie"}}{A log link, with the variance the mean to the \code{power}, by default 1.5.}
\item{\code{"negative-binomial"}}{A log link, with the variance \eqn{\mu + \mu^2/\theta}{mu + mu^2 /
  theta}. By default \code{theta} is estimated.}
\item{\code{"huber"}}{Squared errors up to \code{delta}, and absolute ones beyond. By default
  \code{delta} is estimated.}
\item{\code{"quantile"}, \code{"expectile"}}{That of the level \code{tau}, by default 0.5.}
\item{\code{"multinomial"}}{The response is a label. Each class has coefficients of its own.}
\item{\code{"cox"}}{Proportional hazards. The response is \code{Surv(time, event)} or
  \code{Surv(start, stop, event)}, for which this family is the default.}
}
A family object such as \code{poisson()} or \code{Gamma("log")} must have the link that is given here.
}
\section{Beliefs}{
A belief is a named vector or list. A name is that of a column, a term or one feature, or a pattern
such as \code{"spend_*"}. One value without a name holds for all features. With \code{x}, there may
also be one value for each column, in order. Values are in the data's units. With several classes or
targets a belief holds for all, unless its name ends with one, as in \code{"Petal.Width@virginica"}.
}
\section{Conditions}{
Errors have the class \code{navereg_error}, and also \code{navereg_argument_error},
\code{navereg_data_error} or \code{navereg_system_error}. A notice that makes the result doubtful is a
warning of class \code{navereg_warning}, and any other is a message of class \code{navereg_message}.
Both have a \code{topic}, which is a fixed word. A fit can be interrupted.
}
\value{
An object of class \code{navereg}, which \code{saveRDS} keeps whole. Its members include:
\item{lambda}{The values that were fitted, in decreasing order. With \code{lambda_per_target} it is
  only the largest of \code{target_lambdas}, which has the value of each target.}
\item{features}{The names of the coefficients.}
\item{certificate}{A data frame with a row for each fit. \code{status} is \code{"converged"},
  \code{"iteration_limit"}, \code{"stalled"} or \code{"unbounded"}. \code{kkt} is the largest violation
  of the optimality conditions. \code{optimum} is the strongest claim that is proven:
  \code{"global"}, \code{"local"}, \code{"stationary"} or \code{"none"}. \code{unique} says whether
  it is proven that there is no other, and \code{reason} gives the argument. \code{route} names the solver.}
\item{beliefs, relations}{For one fit, data frames that say how each belief and relation fared.}
\item{bootstrap}{If it was asked for, a data frame with each feature's interval, and the shares of
  resamples in which its coefficient is positive, negative or at its prior.}
\item{notices}{A data frame of all notices, including routine ones that were not shown.}
\item{family, family_parameter, classes}{The family, its parameter, and the labels of any classes.}
}
\seealso{
\code{\link{cv_navereg}}, \code{\link{coef.navereg}}, \code{\link{predict.navereg}},
\code{\link{effects_table}}, \code{\link{write_navereg}}
}
\examples{
# A heavier or more powerful car should not go further on a gallon.
fit <- navereg(mpg ~ wt + hp + disp + factor(cyl), mtcars, lambda = 0.1,
               expected_signs = c(wt = -1, hp = -1, disp = -1))
coef(fit)
fit$beliefs

# A lasso path on a matrix.
path <- navereg(x = as.matrix(mtcars[-1]), y = mtcars$mpg, penalty = "lasso")
path
plot(path)

# The risk of cancer should rise with age, alcohol and tobacco.
risk <- navereg(cbind(ncases, ncontrols) ~ agegp + alcgp + tobgp, esoph, binomial,
                lambda = 0.001, expected_trends = c(agegp = 1, alcgp = 1, tobgp = 1))
effects_table(risk)
}
