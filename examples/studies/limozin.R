# Sequential trial emulation, per protocol, on the design of Limozin, Seaman and Su.
# Usage, from this folder: Rscript limozin.R FOLDER [REPLICATES]
library(msmsim)

# A trial starts at each visit, among those who have never been treated. Its rows go on for as long
# as treatment stays as it was at the start. Weights make up for those who deviate.
emulate_trials <- function(data) {
  chance <- function(formula) {
    treated <- fitted(glm(formula, binomial, data))
    ifelse(data$A == 1, treated, 1 - treated)
  }
  data$treated_before <- ave(data$A, data$id, FUN = cumsum) - data$A
  data$last <- ifelse(data$visit == 0, 0, c(0, head(data$A, -1)))
  data$ratio <- chance(A ~ last + X) / chance(A ~ last + X + L)
  do.call(rbind, lapply(0:4, function(start) {
    eligible <- data[data$visit == start & data$treated_before == 0, ]
    rows <- data[data$visit >= start & data$id %in% eligible$id, ]
    at_start <- eligible[match(rows$id, eligible$id), ]
    trial <- data.frame(event = rows$event, time = rows$visit - start, arm = at_start$A,
                        X = rows$X, L = at_start$L, start = start)
    trial$weight <- ave(ifelse(trial$time == 0, 1, rows$ratio), rows$id, FUN = cumprod)
    trial[ave(rows$A != trial$arm, rows$id, FUN = cumsum) == 0, ]
  }))
}

# The confounder at a trial's start acts on the outcome in its first interval only.
sequential_trials <- function(data, scenario) {
  trials <- emulate_trials(data)
  fit <- glm(event ~ X + I(time == 0) * arm + I(L * (time == 0)), quasibinomial, trials,
             weights = trials$weight)
  first_trial <- trials[trials$start == 0 & trials$time == 0, ]
  risk <- function(treatment) {
    survival <- 1
    for (visit in 0:4) {
      rows <- data.frame(first_trial[c("X", "L")], arm = treatment, time = visit)
      survival <- survival * (1 - predict(fit, rows, type = "response"))
    }
    1 - mean(survival)
  }
  always <- risk(1)
  never <- risk(0)
  data.frame(term = c("risk_do(5)", "risk_versus(5)", "risk_difference(5)"),
             estimate = c(always, never, always - never))
}

future::plan(future::multisession)
given <- commandArgs(TRUE)
results <- msm_study("limozin-study.toml", given[1], replicates = given[-1],
                     estimators = list(trials = sequential_trials))
risks <- results$summary[grepl("^risk_[dv]", results$summary$term), ]
print(risks[c("method", "term", "bias", "bias_mcse", "empirical_se")], digits = 2)
