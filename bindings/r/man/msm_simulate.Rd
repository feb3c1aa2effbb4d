\name{msm_simulate}
\alias{msm_simulate}
\title{Simulate Individuals}
\description{Draws survival data that obey the model's marginal structural model.}
\usage{
msm_simulate(model, n, seed = NULL, set = NULL, do = NULL, shape = NULL,
             replicates = NULL, with = NULL, matches = NULL, ...,
             replicate = NULL)
}
\arguments{
\item{model}{The path of a model file, or the result of \code{\link{msm_model}}.}
\item{n}{The individuals in each replicate.}
\item{seed}{A whole number. By default one is drawn from R's generator, so
  \code{\link{set.seed}} fixes the data.}
\item{set}{Named values of parameters, as in \code{c(rho = -0.5)}.}
\item{do}{An intervention, as in \code{c(A = 1)} or \code{A ~ k >= 3}.}
\item{shape}{\code{"long"}, the default, has a row for each visit, and \code{"wide"} one for each
  individual.}
\item{replicates}{The number of independent data sets, which a column \code{rep} tells apart.}
\item{with}{More columns: \code{"propensity"}, \code{"risk_score"}, \code{"risk_quantile"},
  \code{"msm_probability"}, or unobserved variables.}
\item{matches}{The size of the cohort that ranks each individual. Time is proportional to it.}
\item{replicate}{One of those data sets alone, or one of a study.}
\item{...}{The command's other options: \code{method}, \code{shared_size}, \code{match_seed},
  \code{shard} (as in \code{c(3, 10)}), \code{backend}, \code{device},
  \code{threads} and \code{batch}. Under
  \code{parallel::mclapply}, give \code{threads = 1}.}
}
\value{
A data frame. Long data have \code{id}, \code{visit}, \code{tstart}, \code{tstop}, \code{event},
\code{censored}, \code{competing} if the model has that event, and the observed variables.
The attribute \code{"seed"} has the seed. With \code{method = "shared"}, \code{"audit"} says how
far the hazard is from the MSM's, and a warning says if the cohorts are too small for so many individuals.
}
\examples{
data <- msm_simulate(msm_example("logistic"), 200, seed = 1, matches = 100)
head(data)
coef(glm(event ~ X1 + X2 + A, binomial, data))
}
