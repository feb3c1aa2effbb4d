\name{msm_verify}
\alias{msm_verify}
\alias{print.msm_verification}
\alias{plot.msm_verification}
\title{Verify that Data Obey the MSM}
\description{
Simulates under several regimes, and compares the failures with the marginal structural model by
visit and by baseline variable. It also checks that risk quantiles are uniform, and describes
confounding, positivity and the sensitivity to the matches. A false alarm has a chance of at most
0.1\%.
}
\usage{
msm_verify(model, n = NULL, seed = NULL, do = NULL, set = NULL,
           matches = NULL, ...)
\method{print}{msm_verification}(x, ...)
\method{plot}{msm_verification}(x, ...)
}
\arguments{
\item{model, seed, set, matches}{As for \code{\link{msm_simulate}}.}
\item{n}{The individuals under each regime. The default suits the model's cost.}
\item{do}{A list of regimes, as in \code{list(A ~ 0, A ~ k < 2)} or
  \code{list(c(A = 1), c(C = 1))}. Formulas of different treatments in a row make one regime. The
  default is never, always and a switch half way.}
\item{x}{The result.}
\item{...}{\code{method}, \code{shared_size}, \code{backend}, \code{device},
  \code{threads} and \code{batch}, or graphical parameters
  for \code{plot}.}
}
\value{
A list with \code{passed}, \code{seed}, the report as \code{text} and as \code{html}, and the data
frames \code{checks} and \code{survival}. The plot shows survival against the truth.
}
\examples{
found <- msm_verify(msm_example("known-quantile"), n = 5000, seed = 1)
found
plot(found)
}
