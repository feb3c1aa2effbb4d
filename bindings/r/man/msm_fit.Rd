\name{msm_fit}
\alias{msm_fit}
\alias{print.msm_fit}
\alias{plot.msm_fit}
\title{Fit the Naive and the Weighted MSM}
\description{
Fits a marginal structural model to long data without weights, and with stabilised
inverse-probability weights.
}
\usage{
msm_fit(study, data, bootstrap = NULL, seed = NULL, threads = NULL)
\method{print}{msm_fit}(x, digits = 3, ...)
\method{plot}{msm_fit}(x, ...)
}
\arguments{
\item{study}{The path of a study file, or a list with the keys below.}
\item{data}{A data frame or the path of a CSV file, with a row for each individual or for each of
  its visits. Unless \code{terms} starts with an outcome such as \code{Surv(time, status)}, it needs
  \code{event}, and for a Cox model \code{tstart} and \code{tstop}. Text is taken as a factor.}
\item{bootstrap}{Overrides the number of resamples.}
\item{seed}{Fixes the resamples. The default is the study's, or else one from R's generator.}
\item{threads}{The default is every core.}
\item{x}{The result.}
\item{digits}{Significant digits.}
\item{...}{Passed to the method for data frames, or graphical parameters.}
}
\details{
\describe{
\item{\code{family}}{\code{"cox"}, \code{"logistic"} or \code{"cloglog"}.}
\item{\code{terms}}{The MSM, as a formula. \code{lag(A)} is the value at the visit before.}
\item{\code{id}, \code{visit}, \code{rep}}{The columns of the individual, the visit and the data
  set, if they have other names. Without an id, each row is a person.}
\item{\code{missing}}{\code{"drop"} fits the complete rows. With weights, an individual's follow-up
  then ends at its first incomplete row.}
\item{\code{denominator}, \code{numerator}}{Logistic models of a binary treatment.}
\item{\code{censoring_denominator}, \code{censoring_numerator}}{The same for \code{censored}.}
\item{\code{by_visit}}{\code{TRUE} fits the weight models at each visit apart.}
\item{\code{cap}}{The largest weight.}
\item{\code{cluster}}{\code{FALSE} takes rows as independent in the sandwich.}
\item{\code{bootstrap}, \code{level}}{The resamples, 0 by default, and the level of the intervals.}
}
}
\value{
A data frame with \code{method} (\code{naive}, \code{sandwich} or \code{bootstrap}), \code{term},
\code{estimate}, \code{se}, \code{lower} and \code{upper}. A method that fails has missing values and
gives a warning. The attributes \code{"problems"} and \code{"seed"} have the causes and the seed.
}
\examples{
data <- msm_simulate(msm_example("known-quantile"), 2000, seed = 1)
analysis <- list(family = "cox", terms = ~ X + A + lag(A),
                 denominator = A ~ lag(A) + L, numerator = A ~ lag(A) + X)
fit <- msm_fit(analysis, data, bootstrap = 50, seed = 1)
fit
plot(fit)
}
