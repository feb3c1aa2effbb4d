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
          progress = interactive(), ..., estimators = NULL,
          estimator_timeout = NULL)
\method{print}{msm_study}(x, digits = 3, ...)
\method{plot}{msm_study}(x, measure = "bias", term = NULL, reference = NULL, ...)
}
\arguments{
\item{study}{The path of a study file, or a list with \code{model}, \code{replicates},
  \code{scenarios} (values of \code{n} and of parameters) and \code{analysis} (as for
  \code{\link{msm_fit}}, with the true coefficients as \code{truth}). It may also have named
  \code{analyses}, \code{estimands} (\code{do}, \code{versus} and \code{times}) and \code{truth}.}
\item{output}{A folder for the results. With one, an interrupted study continues where it stopped.}
\item{seed}{The default is the study's, the folder's, or else one from R's generator.}
\item{replicates, bootstrap}{Override the study's.}
\item{set}{Overrides parameters, or narrows the scenarios to one value.}
\item{matches}{As for \code{\link{msm_simulate}}.}
\item{progress}{Whether to show the share that is done.}
\item{estimators}{A named list of your own. Each is a \code{function(data, scenario)} that returns
  a data frame with \code{term} and \code{estimate}, and perhaps \code{se}, \code{lower},
  \code{upper} and \code{method}. The scenario is a list of \code{n}, \code{rep}, \code{seed} and
  the parameters. Each call starts from that seed, and its errors and warnings go into
  \code{problems}. The calls run in parallel under \code{future::plan()}. Text in place of a
  function is a command, as for \code{msmsim study --estimator}.}
\item{estimator_timeout}{A call that takes more seconds than this has failed.}
\item{x}{The result.}
\item{digits}{Decimal places.}
\item{measure}{\code{"bias"}, \code{"coverage"}, \code{"power"}, \code{"empirical_se"} or
  \code{"model_se"}.}
\item{term}{The terms to plot. The default is all.}
\item{reference}{Where to draw a line: by default at 0.95 for coverage, and else at 0.}
\item{...}{\code{do}, \code{with}, \code{method}, \code{shared_size}, \code{shard}, \code{backend}, \code{device},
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

crude <- function(data, scenario) {
  fit <- summary(glm(event ~ X + A, binomial("cloglog"), data))$coefficients
  data.frame(term = rownames(fit), estimate = fit[, 1], se = fit[, 2])
}
msm_study(list(model = msm_example("known-quantile"), replicates = 20,
               scenarios = list(n = 250), truth = c(X = 0.4, A = -0.5)),
          seed = 1, estimators = list(crude = crude))
}
