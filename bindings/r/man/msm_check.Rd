\name{msm_check}
\alias{msm_check}
\alias{print.msm_check}
\title{Check a Model}
\description{Validates a model, writes it as mathematics, and runs a small pilot.}
\usage{
msm_check(model, set = NULL, do = NULL, method = NULL, matches = NULL,
  shared_size = NULL)
\method{print}{msm_check}(x, ...)
}
\arguments{
\item{model, set, do, matches}{As for \code{\link{msm_simulate}}.}
\item{method}{\code{"matches"}, \code{"table"} or \code{"shared"}.}
\item{shared_size}{With \code{"shared"}, the members of all cohorts at one visit.}
\item{x}{The result.}
\item{...}{Ignored.}
}
\value{An object of class \code{msm_check}, with the report as its \code{text}.}
\examples{
msm_check(msm_example(), matches = 100)
}
