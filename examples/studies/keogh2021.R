# Keogh et al. (2021): Aalen's additive model as the MSM, with and without weights.
# Usage, from this folder: Rscript keogh2021.R FOLDER [REPLICATES]
library(msmsim)
library(survival)

earlier <- function(x, id, steps) {
  shifted <- head(c(rep(0, steps), x), length(x))
  ifelse(head(c(rep(0, steps), id), length(x)) == id, shifted, 0)
}

stabilised_weights <- function(data) {
  chance <- function(formula) {
    treated <- fitted(glm(formula, binomial, data))
    ifelse(data$A == 1, treated, 1 - treated)
  }
  ave(chance(A ~ factor(visit) * A1) / chance(A ~ A1 + L), data$id, FUN = cumprod)
}

# Between two visits, the hazard is a function of time plus another for each treatment so far.
# Treatment at every visit adds all of those to the first.
risks <- function(data) {
  hazards <- vapply(0:4, function(visit) {
    rows <- data[data$visit == visit, ]
    history <- c("A", paste0("A", seq_len(visit), recycle0 = TRUE))
    formula <- reformulate(history, quote(Surv(tstart, tstop, event)))
    steps <- timereg::aalen(formula, rows, weights = rows$weight, robust = 0, n.sim = 0)$cum
    total <- steps[nrow(steps), -1]
    c(always = sum(total), never = total[[1]])
  }, c(always = 0, never = 0))
  times <- c(1, 3, 5)
  always <- 1 - exp(-cumsum(hazards["always", ]))[times]
  never <- 1 - exp(-cumsum(hazards["never", ]))[times]
  data.frame(term = sprintf("risk_%s(%d)", rep(c("do", "versus", "difference"), each = 3), times),
             estimate = c(always, never, always - never))
}

aalen <- function(data, scenario) {
  for (steps in 1:4) data[[paste0("A", steps)]] <- earlier(data$A, data$id, steps)
  rbind(cbind(method = "naive", risks(cbind(data, weight = 1))),
        cbind(method = "weighted", risks(cbind(data, weight = stabilised_weights(data)))))
}

future::plan(future::multisession)
given <- commandArgs(TRUE)
results <- msm_study("keogh2021-study.toml", given[1], replicates = given[-1],
                     estimators = list(aalen = aalen))
print(results$summary[c("method", "term", "bias", "bias_mcse", "empirical_se")], digits = 2)
