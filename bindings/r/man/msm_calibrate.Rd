\name{msm_calibrate}
\alias{msm_calibrate}
\alias{print.msm_calibration}
\title{Find the Parameters that Give Target Shares}
\description{
Searches, with common random numbers, for the values of some parameters that give the wanted shares of
individuals who fail, are censored, have the competing event or are treated. If a target cannot be
reached, it warns and gives the closest values that it found.
}
\usage{
msm_calibrate(model, vary, target, n = NULL, seed = NULL, set = NULL,
              do = NULL, matches = NULL, ...)
\method{print}{msm_calibration}(x, ...)
}
\arguments{
\item{model, seed, do, matches}{As for \code{\link{msm_simulate}}.}
\item{vary}{The names of parameters, one for each target.}
\item{target}{Shares with the names \code{failed}, \code{censored}, \code{competing} or
  \code{treated}. Where several treatments are drawn, write \code{treated.A}.}
\item{n}{The individuals in the last trials. The default suits the model's cost.}
\item{set}{Overrides parameters, or gives the start of those that are varied.}
\item{x}{The result.}
\item{...}{\code{method}, \code{shared_size}, \code{backend}, \code{device},
  \code{threads} and \code{batch}.}
}
\value{
A list with \code{reached}, \code{seed}, \code{values} (which suits the argument \code{set}), the report
as \code{text}, and the data frames \code{parameters} and \code{targets}, with Monte Carlo errors in
\code{mcse}.
}
\examples{
model <- msm_example("calibration")
found <- msm_calibrate(model, "b0", c(failed = 0.3), n = 4000, matches = 50)
found
data <- msm_simulate(model, 1000, set = found$values)
}
