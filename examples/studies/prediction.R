# Three models that predict the risk by time 5 if never treated, judged against the true risks.
# Usage, from this folder: Rscript prediction.R FOLDER [REPLICATES]
library(msmsim)

# Each is a pooled logistic model, given X and the first L.
judge_models <- function(data, scenario) {
  first <- data[data$visit == 0, ]
  data$L0 <- first$L[match(data$id, first$id)]
  never <- data[data$A == 0, ]
  started <- data[data$visit == 0 | c(0, head(data$A, -1)) == 0, ]
  untreated <- 1 - predict(glm(A ~ L, binomial, started), never, type = "response")
  never$weight <- ave(1 / untreated, never$id, FUN = cumprod)
  terms <- event ~ factor(visit) * (X + L0)
  fits <- list(ignoring_treatment = glm(terms, binomial, data),
               censored = glm(terms, binomial, never),
               weighted = glm(terms, quasibinomial, never, weights = never$weight))
  do.call(rbind, lapply(names(fits), function(method) {
    survival <- 1
    for (visit in 0:4) {
      rows <- data.frame(X = first$X, L0 = first$L, visit = visit)
      survival <- survival * (1 - predict(fits[[method]], rows, type = "response"))
    }
    error <- 1 - survival - first$untreated
    data.frame(method, term = c("mean_error", "rmse"),
               estimate = c(mean(error), sqrt(mean(error^2))))
  }))
}

given <- commandArgs(TRUE)
study <- list(model = "prediction.toml", replicates = 100, seed = 1, scenarios = list(n = 3000),
              truth = c(mean_error = 0, rmse = 0))
results <- msm_study(study, given[1], replicates = given[-1], with = "untreated",
                     estimators = list(model = judge_models))
print(results$summary[c("method", "term", "bias", "bias_mcse")], digits = 2)
