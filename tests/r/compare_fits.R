# Fits the same files with `msmsim fit` and with glm, coxph and sandwich, and compares the results.
# Usage: Rscript tests/r/compare_fits.R MSMSIM EXAMPLES
library(survival)
library(sandwich)
msmsim <- commandArgs(TRUE)[1]
examples <- commandArgs(TRUE)[2]
exactly <- glm.control(epsilon = 1e-14, maxit = 100)

simulated <- function(example, ..., edit = identity) {
  model <- tempfile()
  writeLines(edit(readLines(file.path(examples, paste0(example, ".toml")))), model)
  options <- c("--seed", 1, "--matches", 50, "--backend", "cpu", ...)
  read.csv(text = system2(msmsim, c("simulate", model, options), stdout = TRUE, stderr = FALSE))
}

with_lags <- function(formula, data) {
  lag <- function(x, n = 1) ave(x, data$id, FUN = function(v) head(c(rep(0, n), v), length(v)))
  as.formula(formula, env = list2env(list(lag = lag)))
}

# The chance of the response that each of these rows had, and 1 on the others.
chances <- function(formula, data, rows, by_visit) {
  frame <- model.frame(with_lags(formula, data), data)
  x <- model.matrix(attr(frame, "terms"), frame)
  y <- model.response(frame)
  result <- rep(1, nrow(data))
  for (part in split(which(rows), if (by_visit) data$visit[rows] else 0)) {
    fit <- suppressWarnings(glm.fit(x[part, , drop = FALSE], y[part], family = binomial()))
    kept <- !is.na(fit$coefficients)
    fit <- suppressWarnings(
      glm.fit(x[part, kept, drop = FALSE], y[part], family = binomial(), control = exactly)
    )
    result[part] <- ifelse(y[part] == 1, fit$fitted.values, 1 - fit$fitted.values)
  }
  result
}

weights_of <- function(plan, data) {
  ratio <- function(prefix, rows) {
    below <- plan[[paste0(prefix, "denominator")]]
    if (is.null(below)) return(rep(1, nrow(data)))
    above <- c(plan[[paste0(prefix, "numerator")]], sub("~.*", "~ 1", below))[1]
    by_visit <- isTRUE(plan$by_visit)
    chances(above, data, rows, by_visit) / chances(below, data, rows, by_visit)
  }
  competes <- if (is.integer(data$competing)) data$competing == 1 else FALSE
  staying <- ratio("censoring_", data$event == 0 & !competes & data$visit < max(data$visit))
  treatment <- ave(ratio("", rep(TRUE, nrow(data))), data$id, FUN = cumprod)
  pmin(treatment * ave(staying, data$id, FUN = cumprod) / staying, c(plan$cap, Inf)[1])
}

fit_in_r <- function(plan, data, weighted) {
  data$w <- if (weighted) weights_of(plan, data) else 1
  data$unit <- if (isFALSE(plan$cluster)) seq_len(nrow(data)) else data$id
  if (plan$family == "cox") {
    formula <- with_lags(paste("Surv(tstart, tstop, event) ~", plan$terms), data)
    fit <- coxph(formula, data, weights = data$w, cluster = data$unit)
    variance <- if (weighted) fit$var else fit$naive.var
  } else {
    link <- quasibinomial(if (plan$family == "logistic") "logit" else "cloglog")
    formula <- with_lags(paste("event ~", plan$terms), data)
    fit <- glm(formula, link, data, weights = data$w, control = exactly)
    # Starting at the estimate makes the working weights those of the estimate.
    fit <- glm(formula, link, data, weights = data$w, control = exactly, start = coef(fit))
    variance <- if (!weighted) {
      summary(fit)$cov.unscaled
    } else if (isFALSE(plan$cluster)) {
      sandwich(fit)
    } else {
      vcovCL(fit, cluster = data$id)
    }
  }
  z <- qnorm((1 + c(plan$level, 0.95)[1]) / 2) * sqrt(diag(variance))
  data.frame(term = names(coef(fit)), estimate = coef(fit), se = sqrt(diag(variance)),
             lower = coef(fit) - z, upper = coef(fit) + z)
}

failures <- 0
compare <- function(name, data, ..., save = write.csv) {
  plan <- list(...)
  values <- vapply(plan, function(x) if (is.logical(x)) tolower(x) else deparse(x), "")
  files <- c(tempfile(), tempfile())
  writeLines(c("[analysis]", paste(names(plan), "=", values)), files[1])
  save(data[sample(nrow(data)), ], files[2])
  ours <- read.csv(text = system2(msmsim, c("fit", files), stdout = TRUE))
  theirs <- rbind(fit_in_r(plan, data, FALSE), fit_in_r(plan, data, TRUE))
  numbers <- c("estimate", "se", "lower", "upper")
  same_terms <- identical(gsub(" ", "", ours$term), gsub(" ", "", theirs$term))
  error <- if (same_terms) max(abs(ours[numbers] - theirs[numbers])) else Inf
  cat(sprintf("%-50s largest difference %.1e\n", name, error))
  if (!isTRUE(error < 1e-6)) {
    print(list(ours, theirs))
    failures <<- failures + 1
  }
}

set.seed(1)
cox <- simulated("cox", "-n", 700)
discrete <- simulated("logistic", "-n", 700)
lost <- simulated("starter", "-n", 900, edit = function(x) sub("expit\\(-4", "expit(-2", x))
kept <- simulated("few-histories", "-n", 600)
terms <- "X1 + X2 + A + X1:A + X2:A"
below <- "A ~ factor(visit) + lag(A) + X1 + X2 + B1 + L1 + L2"
above <- "A ~ factor(visit) + lag(A) + X1 + X2"

compare("Cox", cox, family = "cox", terms = terms, denominator = below, numerator = above)
compare("Cox, with every time tied", discrete, family = "cox", terms = terms,
        denominator = below, numerator = above, save = write.csv2)
rounded <- transform(cox, tstop = ceiling(tstop * 4) / 4)
compare("Cox, with some ties and a cap", rounded, family = "cox", terms = "X1*A + lag(A, 2)",
        denominator = below, numerator = above, cap = 3, level = 0.9, save = write.table)
nearly <- transform(rounded, tstop = tstop - ifelse(event == 1, runif(nrow(cox), 0, 1e-9), 0))
compare("Cox, with ties that rounding hides", nearly, family = "cox", terms = terms,
        denominator = below, cluster = FALSE)
shifted <- transform(cox, tstart = tstart + id / 100, tstop = tstop + id / 100, X1 = X1 + 1000)
compare("Cox, with late entry and a far covariate", shifted, family = "cox", terms = "X1 + A",
        denominator = "A ~ lag(A) + L1")
named <- transform(cox, id = paste0("p", id), site = c("north", "east", "west")[id %% 3 + 1])
compare("Cox, with text and factors", named, family = "cox",
        terms = "factor(site)*A + factor(X2):X1 + I(X1^2)", denominator = below, numerator = above)
for (family in c("logistic", "cloglog")) {
  compare(family, discrete, family = family, terms = "factor(visit) + X1 + X2 + A",
          denominator = below, numerator = above)
  compare(paste(family, "by visit, capped and unclustered"), discrete, family = family,
          terms = "factor(visit) - 1 + (X1 + X2 + A)*visit - visit",
          denominator = "A ~ lag(A) + X1 + X2 + B1 + L1 + L2", numerator = "A ~ lag(A) + X1 + X2",
          by_visit = TRUE, cap = 5, cluster = FALSE)
}
for (by_visit in c(FALSE, TRUE)) {
  compare(paste("censoring weights, by visit:", by_visit), lost, family = "logistic",
          terms = "female + A", denominator = "A ~ severity + lag(A)", numerator = "A ~ lag(A)",
          censoring_denominator = "censored ~ severity + A", censoring_numerator = "censored ~ A",
          by_visit = by_visit)
}
rivals <- simulated("competing", "-n", 900,
                    edit = function(x) c(x, "[censoring]", "probability = 'expit(-2 + L)'"))
for (column in list(rivals$competing, ifelse(rivals$X == 1, "yes", NA))) {
  compare(paste("censoring weights, with competing as", class(column)),
          transform(rivals, competing = column), family = "cox", terms = "X + A",
          denominator = "A ~ L + lag(A)", censoring_denominator = "censored ~ L")
}
compare("a treatment that is never stopped", kept, family = "logistic", terms = "X + A",
        denominator = "A ~ lag(A) + X + L", numerator = "A ~ lag(A) + X")
for (terms in c("(X1 + X2 + A)^2", "0 + X1 + factor(L2):factor(X2)", "A:X1 + factor(X2)*factor(L2)",
                "A + A:factor(floor(visit/5)) + log(abs(X1))", "1")) {
  compare(terms, discrete, family = "logistic", terms = terms)
}
quit(status = as.integer(failures > 0))
