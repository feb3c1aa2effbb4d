\name{msm_study}
\alias{msm_study}
\alias{print.msm_study}
\alias{plot.msm_study}
\title{Run a Simulation Study}
\description{
Simulates and fits many data sets in each scenario of a grid, and reports bias, standard errors,
coverage and power, each with its Monte Carlo error.
}
\usage{
msm_study(study, output = NULL, seed = NULL, replicates = NULL,
          bootstrap = NULL, set = NULL, matches = NULL,
          progress = interactive(), ...)
\method{print}{msm_study}(x, digits = 3, ...)
\method{plot}{msm_study}(x, measure = "bias", term = NULL, reference = NULL, ...)
}
\arguments{
\item{study}{The path of a study file, or a list with \code{model}, \code{replicates},
  \code{scenarios} (values of \code{n} and of parameters) and \code{analysis} (as for
  \code{\link{msm_fit}}, with the true coefficients as \code{truth}).}
\item{output}{A folder for the results. With one, an interrupted study continues where it stopped.}
\item{seed}{The default is the study's, the folder's, or else one from R's generator.}
\item{replicates, bootstrap}{Override the study's.}
\item{set}{Overrides parameters, or narrows the scenarios to one value.}
\item{matches}{As for \code{\link{msm_simulate}}.}
\item{progress}{Whether to show the share that is done.}
\item{x}{The result.}
\item{digits}{Decimal places.}
\item{measure}{\code{"bias"}, \code{"coverage"}, \code{"power"}, \code{"empirical_se"} or
  \code{"model_se"}.}
\item{term}{The terms to plot. The default is all.}
\item{reference}{Where to draw a line: by default at 0.95 for coverage, and else at 0.}
\item{...}{\code{do}, \code{method}, \code{shared_size}, \code{shard}, \code{backend}, \code{device},
  \code{threads} and \code{batch},
  or arguments of the underlying method.}
}
\value{
A list with the \code{seed}, the data frames \code{estimates}, \code{summary} and \code{problems},
and the report as \code{html}.
}
\examples{
results <- msm_study(list(
  model = msm_example("known-quantile"), replicates = 20,
  scenarios = list(n = c(250, 500)),
  analysis = list(family = "cox", terms = ~ X + A + lag(A),
                  denominator = A ~ lag(A) + L, numerator = A ~ lag(A) + X,
                  truth = c(X = 0.4, A = -0.5, "lag(A)" = -0.2))
), seed = 1)
results
plot(results, term = "A")
}
