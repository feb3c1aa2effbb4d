\name{msm_truth}
\alias{msm_truth}
\alias{print.msm_truth}
\alias{plot.msm_truth}
\title{True Curves and Effects}
\description{
Gives the true survival, risk and restricted mean survival under a regime, without censoring, and their
contrasts with those under another. It integrates the marginal structural model (MSM) over the baseline
variables where that suffices, and otherwise simulates. It warns of a regime that depends on the
confounders, which the MSM does not describe.
}
\usage{
msm_truth(model, do = NULL, versus = NULL, times = NULL, n = NULL,
          seed = NULL, set = NULL, matches = NULL, ...)
\method{print}{msm_truth}(x, ...)
\method{plot}{msm_truth}(x, measure = "risk", ...)
}
\arguments{
\item{model, seed, set, matches}{As for \code{\link{msm_simulate}}.}
\item{do, versus}{Regimes, as in \code{c(A = 1)} or \code{A ~ k >= 3}.}
\item{times}{The times to report. The default is the end of each visit's interval.}
\item{n}{The individuals to average over. The default suits the model's cost.}
\item{x}{The result.}
\item{measure}{One of the measures in \code{curves}.}
\item{...}{\code{method}, \code{shared_size}, \code{backend}, \code{device},
  \code{threads} and \code{batch}, or graphical parameters
  for \code{plot}.}
}
\value{
A list with \code{seed}, a summary as \code{text}, and the data frame \code{curves}, whose columns are
\code{regime}, \code{measure}, \code{time}, \code{value}, \code{mcse} and \code{method}. The measures
are \code{survival}, \code{risk} and \code{rmst}, and with \code{versus} also \code{risk_difference},
\code{risk_ratio} and \code{rmst_difference}. A competing event adds \code{competing_risk},
\code{time_lost} (the area under the risk) and their differences.
}
\examples{
truth <- msm_truth(msm_example("calibration"), c(A = 1), c(A = 0), n = 10000)
truth
plot(truth)
}
