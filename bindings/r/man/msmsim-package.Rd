\name{msmsim-package}
\alias{msmsim-package}
\alias{msmsim}
\docType{package}
\title{Simulate Survival Data from Marginal Structural Models}
\description{
Write down a marginal structural model (MSM) and its confounders with \code{\link{msm_model}}, and
draw data that obey it with \code{\link{msm_simulate}}. \code{\link{msm_check}} and
\code{\link{msm_verify}} show that the model is what you meant. \code{\link{msm_calibrate}} finds
its parameters, and \code{\link{msm_truth}} its true effects. \code{\link{msm_fit}} and
\code{\link{msm_study}} judge inverse-probability weighting on it.

Each function gives the values of the command \command{msmsim} for the same seed.
}
\section{Conditions}{
A wrong model, study, data set or argument signals an error of class \code{msmsim_input_error}, and
any other failure one of class \code{msmsim_run_error}. Both inherit from \code{msmsim_error}. A fit
with a problem gives a warning of class \code{msmsim_warning}. Long calls can be interrupted.
}
\references{
Seaman, S. R. and Keogh, R. H. (2024). Simulating data from marginal structural models for a
survival time outcome. \emph{Biometrical Journal}.
}
