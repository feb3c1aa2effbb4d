# A doubly robust estimator of the risk under A = 1, with each of its two models true or wrong.
# Usage, from this folder: Rscript doubly-robust.R FOLDER [REPLICATES]
library(msmsim)

# The mean of the first prediction, plus each later step of the predictions, weighted by the inverse
# probability of having followed the regime uncensored until that step.
augmented <- function(data, risk, failing, treated, staying) {
  by_person <- function(x, fun) ave(x, data$id, FUN = fun)
  stayed <- by_person(staying, function(x) cumprod(c(1, head(x, -1))))
  weight <- by_person(data$A / treated, cumprod) / stayed
  if_survives <- ifelse(data$visit == 2, 0, (risk - failing) / (1 - failing))
  following <- by_person(risk, function(x) c(x[-1], NA))
  steps <- ifelse(data$event == 1, 1, if_survives) - risk +
    ifelse(is.na(following), 0, (following - if_survives) / staying)
  terms <- risk[data$visit == 0] + rowsum(weight * steps, data$id)[, 1]
  data.frame(term = "risk_do(3)", estimate = mean(terms), se = sd(terms) / sqrt(length(terms)))
}

# The true models are columns of the data. The wrong ones leave L out.
doubly_robust <- function(data, scenario) {
  failing <- mean(data$event[data$A == 1])
  outcome <- list(true = list(data$risk1, data$failure_probability),
                  wrong = list(1 - (1 - failing)^(3 - data$visit), failing))
  weights <- list(true = list(data$propensity, 1 - data$censoring_probability),
                  wrong = list(ave(data$A, data$visit), 1 - ave(data$censored, data$visit)))
  choices <- expand.grid(outcome = names(outcome), weights = names(weights))
  rows <- Map(function(of_outcome, of_weights) {
    do.call(augmented, c(list(data), outcome[[of_outcome]], weights[[of_weights]]))
  }, choices$outcome, choices$weights)
  method <- paste0(choices$outcome, "_outcome.", choices$weights, "_weights")
  cbind(method, do.call(rbind, rows))
}

given <- commandArgs(TRUE)
n <- 1000
study <- list(model = "doubly-robust.toml", replicates = 1000, seed = 1, scenarios = list(n = n),
              estimands = list(do = "A=1", times = 3))
truths <- c("risk1", "failure_probability", "propensity", "censoring_probability")
results <- msm_study(study, given[1], replicates = given[-1], with = truths,
                     estimators = list(dr = doubly_robust))
curves <- msm_truth(study$model, c(A = 1), times = 3, n = 1e6, seed = 1, bound = TRUE)$curves
rows <- results$summary
rows$over_bound <- n * rows$empirical_se^2 / curves$value[curves$measure == "risk_bound"]
rows$over_bound_mcse <- 2 * rows$over_bound * rows$empirical_se_mcse / rows$empirical_se
print(rows[c("method", "bias", "bias_mcse", "over_bound", "over_bound_mcse")], digits = 3)
