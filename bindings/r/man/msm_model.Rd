\name{msm_model}
\alias{msm_model}
\alias{msm_example}
\alias{print.msm_model}
\title{Write a Model}
\description{
\code{msm_model} makes the text of a model file from formulas, and \code{msm_example} gives one that
comes with msmsim. A model is checked when it is used.
}
\usage{
msm_model(visits = NULL, times = NULL, end = NULL, parameters = NULL,
          baseline = NULL, background = NULL, confounders = NULL,
          treatments = NULL, first = NULL, unobserved = NULL, outcome = NULL,
          censoring = NULL, changes = NULL, matches = NULL, ...,
          competing = NULL, data = NULL)
msm_example(name = "starter")
\method{print}{msm_model}(x, ...)
}
\arguments{
\item{visits, times, end}{One of: the number of visits, at times 0, 1 and so on; the visit times and
  then the end of follow-up; or the end of follow-up in continuous time.}
\item{parameters}{Named numbers, which formulas may use and \code{set} may override.}
\item{baseline}{Variables that are drawn once and are allowed in the MSM, as a formula
  \code{name ~ value} or a list of them.}
\item{background}{The same, for those that are not allowed in the MSM.}
\item{confounders, treatments}{The same, for those that are drawn at each visit, in this order.}
\item{first}{The formulas at the first visit, of those for which they differ.}
\item{unobserved}{The names of variables to leave out of the data.}
\item{outcome}{A list with the MSM as \code{probability} or \code{hazard}; \code{risk_score} or
  \code{risk_quantile}; and \code{rho} or Kendall's \code{tau}, from -1 to 0, or \code{odds_ratios}.
  It may give a \code{copula}: \code{"gaussian"}, \code{"clayton"}, \code{"gumbel"} or \code{"frank"}.
  With a competing event, \code{estimand} is \code{"cause-specific"} or \code{"subdistribution"}.}
\item{competing}{A list with the \code{probability} that a survivor has a competing event at the next
  visit time.}
\item{data}{A list with the path of a CSV \code{file}, and the names of its \code{baseline} and
  \code{background} columns. Those variables are drawn from its rows. A column of text needs its
  \code{levels}, as in \code{levels = list(sex = c("female", "male"))}, which are coded from 0.}
\item{censoring}{A list with \code{probability} or \code{hazard}.}
\item{changes}{In continuous time, a list with the rates \code{confounders} and \code{treatments}.}
\item{matches}{A list, such as \code{list(size = 1000)}.}
\item{name}{The name of an example, such as \code{"logistic"}, \code{"cox"} or \code{"weibull"}.
  \code{"plasmode"} needs the text of \code{"cohort.csv"} saved in the working directory.}
\item{x}{A model.}
\item{...}{Other keys of a model file. \code{print} ignores them.}
}
\details{
A formula is evaluated by msmsim, for one person at one visit, and cannot see R's variables: give
those as \code{parameters}. It may use arithmetic, comparisons, \code{k} (the visit, from 0),
\code{t} (the time), \code{lag()}, \code{ifelse()}, \code{pick()}, \code{expit()} and the usual
functions. The draws are \code{normal}, \code{bernoulli}, \code{uniform}, \code{exponential},
\code{lognormal}, \code{gamma}, \code{beta}, \code{poisson}, \code{binomial} and
\code{categorical}, with R's parameters but no \code{n}.
}
\value{An object of class \code{msm_model}, whose \code{text} can be saved as a model file.}
\examples{
msm_model(
  visits = 5,
  confounders = L ~ normal(0.7 * lag(L) - 0.5 * lag(A), 1),
  treatments = A ~ bernoulli(expit(-1 + L + lag(A))),
  outcome = list(hazard ~ 0.1 * exp(-0.5 * A), risk_score ~ L, rho = -0.8)
)
msm_example("weibull")
}
