# Compares the fits of endpoints with R's glm and sandwich::vcovCL.
# Usage: Rscript tests/r/compare_endpoints.R MSMSIM
library(sandwich)
msmsim <- commandArgs(TRUE)[1]

saved <- function(lines) {
  path <- tempfile()
  writeLines(lines, path)
  path
}

model <- saved(c(
  "visits = 4", "baseline = {X = 'normal(0, 1)', years = 'uniform(0.5, 2)'}",
  "confounders.L = 'normal(0.5*lag(L) + 0.1*lag(Y), 1)'",
  "treatments.A = 'bernoulli(expit(0.5*L - 0.1*lag(Y)))'",
  "outcome = {probability = 0.1, risk_score = 'L', rho = -0.5}",
  "censoring.probability = 'expit(-2 + 0.5*L)'", "[endpoints]",
  "Y = {marginal = 'normal(2 - A + X, 2)', score = 'L', rho = 0.7, at = 'k != 1'}",
  "N = {marginal = 'negative_binomial(years*exp(0.3*A), 2)', score = 'L', rho = 0.7}",
  "B = {marginal = 'bernoulli(expit(A - X))', score = 'L', rho = 0.7}"
))
options <- c("--seed", 1, "--matches", 20, "-n", 500)
data <- read.csv(text = system2(msmsim, c("simulate", model, options), TRUE, FALSE))
by_person <- function(x, fun) ave(x, data$id, FUN = fun)
data$last <- by_person(data$Y, function(y) {
  head(Reduce(function(kept, new) if (is.na(new)) kept else new, y, 0, accumulate = TRUE), -1)
})
chance <- function(formula, rows = TRUE) {
  fitted <- predict(glm(formula, binomial, data[rows, ], epsilon = 1e-14), data, type = "response")
  rows * (dbinom(data[[all.vars(formula)[1]]], 1, fitted) - 1) + 1
}
open <- data$event == 0 & data$visit < 3
data$w <- by_person(chance(A ~ 1) / chance(A ~ L + last) *
                      chance(censored ~ 1, open) / chance(censored ~ L, open), cumprod)
weights <- c("denominator = 'A ~ L + lag(Y)'", "censoring_denominator = 'censored ~ L'",
             "endpoints = ['Y', 'B']")

by_msmsim <- function(data, keys, above = character()) {
  file <- tempfile()
  write.csv(data[rev(seq_len(nrow(data))), ], file)
  read.csv(text = system2(msmsim, c("fit", saved(c(above, "[analysis]", keys)), file), TRUE, FALSE))
}

failures <- 0
report <- function(name, ours, theirs, scale = 1) {
  error <- if (length(ours) == length(theirs)) max(abs(ours - theirs) / scale) else Inf
  cat(sprintf("%-70s largest difference %.1e\n", name, error))
  if (!isTRUE(error < 1e-6)) {
    print(list(ours, theirs))
    failures <<- failures + 1
  }
}

by_r <- function(terms, family, data, weighted) {
  if (!weighted) data$w <- 1
  fit_from <- function(start) {
    suppressWarnings(eval(bquote(
      glm(.(as.formula(terms)), family, data, weights = w, start = start, epsilon = 1e-13)
    )))
  }
  fit_from(coef(fit_from(NULL)))
}

families <- list(gaussian = gaussian(), poisson = poisson(), logistic = binomial(),
                 cloglog = binomial("cloglog"))
keys_of <- function(family, terms) c(sprintf("family = '%s'\nterms = '%s'", family, terms), weights)

# Differences are in standard errors.
compare <- function(family, terms) {
  ours <- by_msmsim(data, keys_of(family, terms))
  for (method in c("naive", "sandwich")) {
    fit <- by_r(terms, families[[family]], data, method == "sandwich")
    clusters <- data[rownames(fit$model), "id"]
    errors <- sqrt(diag(if (method == "naive") vcov(fit) else vcovCL(fit, cluster = clusters)))
    own <- ours[ours$method == method, ]
    stopifnot(identical(gsub(" ", "", own$term), gsub(" ", "", names(errors))))
    report(paste(family, terms, method), c(own$estimate, own$se), c(coef(fit), errors), errors)
  }
}

compare("gaussian", "Y ~ X*A + factor(visit)")
compare("gaussian", "I(1e-9*Y) ~ A + offset(1e-9*X)")
compare("gaussian", "I(1e6 + Y) ~ A + I(X + 2020)")
compare("poisson", "N ~ A + X + offset(log(years))")
compare("poisson", "I(1e7*N) ~ factor(visit) - 1 + A + offset(log(years)) + offset(40 + X)")
compare("poisson", "I(1e-7*N) ~ A + I(10000 * X)")
compare("logistic", "B ~ A + X")
compare("logistic", "B ~ A + offset(50 - X)")
compare("cloglog", "B ~ A + offset(log(years))")

standardise <- function(family, terms) {
  endpoint <- all.vars(as.formula(terms))[1]
  estimands <- c("[estimands]", sprintf("endpoint = '%s'", endpoint), "do = 'A=1'",
                 "versus = 'A=k>2'", "times = [1, 3]")
  ours <- by_msmsim(data, c(keys_of(family, terms), "bootstrap = 50"), c("seed = 1", estimands))
  fit <- by_r(terms, families[[family]], data, TRUE)
  means <- mapply(function(treatment, at) {
    mean(predict(fit, transform(data[data$visit == 0, ], A = treatment, visit = at),
                 type = "response"))
  }, c(1, 1, 0, 0), c(0, 2))
  own <- ours[ours$method == "bootstrap" & startsWith(ours$term, "mean_"), ]
  stopifnot(own$se > 0)
  report(paste("means of", terms), own$estimate,
         c(means, means[1:2] - means[3:4], means[1:2] / means[3:4]))
}

standardise("gaussian", "Y ~ X*A + factor(visit)")
standardise("poisson", "N ~ A + X + visit + offset(log(years))")
standardise("logistic", "B ~ A + X")
quit(status = as.integer(failures > 0))
