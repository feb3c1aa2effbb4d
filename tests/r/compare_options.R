# Compares subsets, each kind of weight, strata, splines and standardised risks with R's.
# Usage: Rscript tests/r/compare_options.R MSMSIM EXAMPLES
library(survival)
library(sandwich)
library(splines)
msmsim <- commandArgs(TRUE)[1]
examples <- commandArgs(TRUE)[2]
exactly <- glm.control(epsilon = 1e-14, maxit = 100)

simulated <- function(model, ...) {
  options <- c("--seed", 1, "--matches", 20, "--backend", "cpu", "-n", 500, ...)
  data <- read.csv(text = system2(msmsim, c("simulate", model, options), TRUE, FALSE))
  with_history(data)
}

with_history <- function(data) {
  data$last <- ave(data$A, data$id, FUN = function(a) c(0, head(a, -1)))
  data$total <- ave(data$A, data$id, FUN = cumsum)
  data
}

saved <- function(lines) {
  path <- tempfile()
  writeLines(lines, path)
  path
}

by_msmsim <- function(data, keys, method = "sandwich", above = character()) {
  file <- tempfile()
  write.csv(data[sample(nrow(data)), ], file)
  study <- saved(c(above, "[analysis]", keys))
  found <- read.csv(text = system2(msmsim, c("fit", study, file), TRUE, FALSE))
  found[found$method == method, ]
}

failures <- 0
report <- function(name, ours, theirs) {
  error <- if (length(ours) == length(theirs)) max(abs(ours - theirs)) else Inf
  cat(sprintf("%-60s largest difference %.1e\n", name, error))
  if (!isTRUE(error < 1e-6)) {
    print(list(ours, theirs))
    failures <<- failures + 1
  }
}

# `names` are those of R's terms, where msmsim spells them with lag() or cumsum().
compare <- function(name, data, keys, fit, names = NULL) {
  ours <- by_msmsim(data, keys)
  variance <- if (inherits(fit, "coxph")) fit$var else vcovCL(fit, cluster = fit$clusters)
  stopifnot(identical(ours$term, if (is.null(names)) names(coef(fit)) else names))
  report(name, c(ours$estimate, ours$se), c(coef(fit), sqrt(diag(variance))))
}

cox <- function(terms, data, w, rows = TRUE) {
  data <- cbind(data, w = w, chosen = rows)
  formula <- as.formula(paste("Surv(tstart, tstop, event) ~", terms))
  eval(bquote(coxph(.(formula), data, weights = w, cluster = id, subset = chosen, model = TRUE)))
}

binary <- function(terms, data, w, rows = TRUE, link = "logit") {
  data <- cbind(data, w = w, chosen = rows)
  fit_from <- function(start) {
    eval(bquote(glm(.(as.formula(paste("event ~", terms))), quasibinomial(link), data, weights = w,
                    subset = chosen, control = exactly, start = start)))
  }
  fit <- fit_from(coef(fit_from(NULL)))
  fit$clusters <- data$id[data$chosen]
  fit
}

# The chance or density of the response on these rows, and 1 on the others.
chances <- function(formula, data, rows = TRUE, normal = FALSE) {
  rows <- rep_len(rows, nrow(data))
  fit <- glm(formula, if (normal) gaussian else binomial, data[rows, ], control = exactly)
  chance <- if (normal) dnorm(fit$y, fitted(fit), sigma(fit)) else dbinom(fit$y, 1, fitted(fit))
  replace(rep(1, nrow(data)), rows, chance)
}

products <- function(ratios, data) ave(ratios, data$id, FUN = cumprod)

set.seed(1)
d <- simulated(file.path(examples, "cox.toml"), "--with", "propensity")
d$site <- c("north", "east", "west")[d$id %% 3 + 1]
d$own <- runif(nrow(d), 0.5, 2)
usual <- c("denominator = 'A ~ lag(A) + L1 + L2'", "numerator = 'A ~ lag(A)'")
w <- products(chances(A ~ last, d) / chances(A ~ last + L1 + L2, d), d)
as_cox <- function(terms, ...) c("family = 'cox'", sprintf("terms = '%s'", terms), ...)
as_logistic <- function(terms, ...) c("family = 'logistic'", sprintf("terms = '%s'", terms), ...)

rows <- d$visit >= 2 & d$site != "west"
subset <- "subset = 'visit >= 2 & site != \"west\"'"
compare("a subset, Cox", d, as_cox("X1 + A + site", usual, subset),
        cox("X1 + A + site", d[rows, ], w[rows]))
compare("a subset, logistic", d, as_logistic("factor(visit) + A", usual, subset),
        binary("factor(visit) + A", d, w, rows))
limits <- quantile(w[rows], c(0.05, 0.9))
compare("truncation", d, as_logistic("X1 + A", usual, subset, "truncate = [5, 90]"),
        binary("X1 + A", d, pmin(pmax(w, limits[1]), limits[2]), rows))
compare("weights that are not stabilised", d,
        as_logistic("X1 + A", usual[1], "numerator = 'none'", "cap = 50"),
        binary("X1 + A", d, pmin(50, products(1 / chances(A ~ last + L1 + L2, d), d))))

# As gfoRmula lays data out: a censored row has no outcome, and here no treatment either.
lost <- transform(d, censored = runif(nrow(d)) < plogis(-3 + 0.5 * L1))
lost <- lost[ave(lost$censored, lost$id, FUN = function(x) cumsum(x) - x) == 0, ]
lost[lost$censored, c("event", "A", "tstop")] <- NA
seen <- !lost$censored
treated <- chances(A ~ last, lost, seen) / chances(A ~ last + L1 + L2, lost, seen)
staying <- 1 / chances(censored ~ L1, lost)
by_loss <- "censoring_denominator = 'censored ~ L1'"
compare("censoring before the outcome", lost, as_cox("X1 + A", usual, by_loss),
        cox("X1 + A", lost[seen, ],
            products(treated * staying * chances(censored ~ 1, lost), lost)[seen]))
compare("the same, not stabilised", lost,
        as_logistic("X1 + A", usual, by_loss, "censoring_numerator = 'none'"),
        binary("X1 + A", lost[seen, ], products(treated * staying, lost)[seen]))
compare("own weights", d, as_cox("X1 + A", "weights = 'own'"), cox("X1 + A", d, d$own))
compare("own weights times fitted ones", d, as_cox("X1 + A", usual, "weights = 'own'", "cap = 4"),
        cox("X1 + A", d, pmin(w * d$own, 4)))
compare("true weights", d, as_cox("X1 + A", "propensity = 'propensity'", usual[2]),
        cox("X1 + A", d, products(chances(A ~ last, d) / d$propensity, d)))
compare("true weights, not stabilised", d, as_logistic("A", "propensity = 'propensity'"),
        binary("A", d, products(1 / d$propensity, d)))

lost <- d$event == 0 & d$visit < 9 & d$X2 == 1
staying <- chances(censored ~ 1, d, lost) / chances(censored ~ L1, d, lost)
starts <- d$last == 0
gaps <- transform(d, L2 = ifelse(starts, L2, NA))
compare("a subset for each weight model", gaps,
        as_cox("X1 + A", "denominator = 'A ~ L1 + L2'", "treatment_subset = 'lag(A) == 0'",
               "censoring_denominator = 'censored ~ L1'", "censoring_subset = 'X2 == 1'",
               "missing = 'drop'"),
        cox("X1 + A", d, products(chances(A ~ 1, d, starts) / chances(A ~ L1 + L2, d, starts), d) *
              products(staying, d) / staying))

d$dose <- 0.3 * d$L1 + 0.5 * d$A + rnorm(nrow(d))
density <- chances(dose ~ A, d, normal = TRUE) / chances(dose ~ A + L1 + site, d, normal = TRUE)
several <- c("denominator = ['A ~ lag(A) + L1 + L2', 'far ~ A + L1 + site']",
             "numerator = ['far ~ A', 'A ~ lag(A)']", "treatment_family = ['binary', 'normal']")
for (far in list(d$dose, 1e6 + d$dose, 1e-9 * d$dose)) {
  compare("a binary and a normal treatment", cbind(d, far), as_cox("A + dose", several),
          cox("A + dose", d, w * products(density, d)))
}

tied <- transform(d, tstop = ceiling(tstop * 2) / 2)
for (terms in c("A + X1 + strata(site)", "A:factor(X2) + X1 + strata(X2, site)",
                "A + ns(X1, df = 3) + strata(X2) + strata(site)")) {
  compare(terms, tied, as_cox(terms, usual), cox(terms, tied, w))
}
for (terms in c("ns(visit, df = 4) + A", "ns(X1, 1) + ns(L1, 2)*A", "factor(X2):ns(X1, df = 2)",
                "ns(X1, knots = c(-0.5, 0.2), Boundary.knots = c(-1, 1.5))")) {
  compare(terms, d, as_logistic(terms, usual, subset), binary(terms, d, w, rows))
}
compare("a spline of a far column", transform(d, X1 = 2e7 + X1), as_cox("ns(X1, df = 3)"),
        cox("ns(X1, df = 3)", d, 1))
compare("cumsum", d, as_cox("cumsum(A) + I(cumsum(lag(A)) > 1)", usual),
        cox("total + I(1 * (total - A > 1))", d, w), c("cumsum(A)", "I(cumsum(lag(A)) > 1)"))

# Each individual's rows under a regime, for ten visits.
under <- function(data, regime) {
  first <- data[data$visit == 0, ]
  rows <- first[rep(seq_len(nrow(first)), each = 10), ]
  rows$tstart <- rows$visit <- rep(0:9, nrow(first))
  rows$tstop <- rows$tstart + 1
  rows$A <- as.numeric(regime(rows))
  with_history(rows)
}

risks_in_r <- function(fit, data, times) {
  risks <- lapply(list(function(x) x$visit >= 2 * x$X2, function(x) 0), function(regime) {
    vapply(times, function(time) {
      rows <- under(data, regime)
      rows <- rows[rows$tstart < time, ]
      if (inherits(fit, "coxph")) {
        base <- suppressWarnings(basehaz(fit, centered = FALSE))
        stratum <- if (is.null(base$strata)) rep("", nrow(rows)) else rows$site
        until <- function(t, s) {
          max(0, base$hazard[base$time <= t & endsWith(paste0("", base$strata), s)])
        }
        steps <- mapply(until, pmin(rows$tstop, time), stratum) -
          mapply(until, rows$tstart, stratum)
        hazards <- steps * predict(fit, rows, type = "risk", reference = "zero")
      } else {
        hazards <- -log1p(-predict(fit, rows, type = "response"))
      }
      mean(1 - exp(-tapply(hazards, rows$id, sum)))
    }, 0)
  })
  c(risks[[1]], risks[[2]], risks[[1]] - risks[[2]], risks[[1]] / risks[[2]])
}

compare_risks <- function(name, data, keys, fit, times, model = character()) {
  above <- c(model, "[estimands]", "do = 'A = k >= 2*X2'", "versus = 'A=0'",
             sprintf("times = [%s]", paste(times, collapse = ", ")))
  ours <- by_msmsim(data, keys, above = above)
  report(name, ours$estimate[startsWith(ours$term, "risk_")], risks_in_r(fit, fit$source, times))
}

from <- function(fit, data) replace(fit, "source", list(data))
compare_risks("risks, Cox", d, as_cox("X1*A + lag(A) + cumsum(A)", usual),
              from(cox("X1*A + last + total", d, w), d), c(0.4, 3, 6.5))
compare_risks("risks, Cox with ties, strata and a far column", transform(tied, X1 = X1 + 2e5),
              as_cox("X1 + A + strata(site)", usual),
              from(cox("X1 + A + strata(site)", tied, w), tied), c(3, 10))
for (link in c("logit", "cloglog")) {
  family <- sprintf("family = '%s'", sub("logit", "logistic", link))
  compare_risks(paste("risks,", link), d,
                c(family, "terms = 'ns(visit, 3) + site + X1 + A + cumsum(A)'", usual),
                from(binary("ns(visit, 3) + site + X1 + A + total", d, w, link = link), d),
                c(1, 10))
}
derived <- sub("^\\[outcome\\]", "total = 'lag(total) + A'\n[outcome]",
               readLines(file.path(examples, "cox.toml")))
compare_risks("risks, with a variable that the model derives", d, as_cox("X1 + total", usual),
              from(cox("X1 + total", d, w), d), 7, sprintf("model = '%s'", saved(derived)))

# The area under each individual's curve up to a time, from the hazards of its rows.
restricted_means <- function(fit, rows, time, is_discrete) {
  rows <- rows[rows$tstart < time, ]
  if (!inherits(fit, "coxph")) {
    hazards <- -log1p(-predict(fit, rows, type = "response"))
    before <- ave(hazards, rows$id, FUN = cumsum) - hazards
    return(tapply(exp(-before) * if (is_discrete) 1 else -expm1(-hazards) / hazards, rows$id, sum))
  }
  base <- suppressWarnings(basehaz(fit, centered = FALSE))
  rows$ratio <- predict(fit, rows, type = "risk", reference = "zero")
  vapply(split(rows, rows$id), function(own) {
    steps <- base[base$time <= time & endsWith(paste0("", base$strata), own$site[1]), ]
    hazards <- diff(c(0, steps$hazard)) * own$ratio[ceiling(steps$time)]
    sum(diff(c(0, steps$time, time)) * exp(-c(0, cumsum(hazards))))
  }, 0)
}

compare_means <- function(name, data, keys, fit, times, is_discrete = FALSE) {
  above <- c("[estimands.some]", "do = 'A = k >= 2*X2'", "population = 'X1 > 0 & site != \"west\"'",
             "measures = ['risk', 'rmst']", sprintf("times = [%s]", paste(times, collapse = ", ")))
  ours <- by_msmsim(data, keys, above = above)
  rows <- under(data[data$X1 > 0 & data$site != "west", ], function(x) x$visit >= 2 * x$X2)
  theirs <- vapply(times, function(time) mean(restricted_means(fit, rows, time, is_discrete)), 0)
  report(name, ours$estimate[startsWith(ours$term, "some.rmst_do")], theirs)
}

for (data in list(d, tied, transform(d, X1 = X1 + 3 * ave(event, id, FUN = max)))) {
  compare_means("restricted means in a subgroup, Cox", data,
                as_cox("X1*A + cumsum(A) + strata(site)", usual),
                cox("X1*A + total + strata(site)", data, w), c(0.4, 3, 6.5, 10))
}
for (is_discrete in c(FALSE, TRUE)) {
  compare_means("restricted means in a subgroup, logistic",
                if (is_discrete) transform(d, tstop = tstart + 1) else d,
                as_logistic("factor(visit) + X1 + site + A", usual),
                binary("factor(visit) + X1 + site + A", d, w), c(1, 4, 10), is_discrete)
}

level_chances <- function(formula, data) {
  fit <- nnet::multinom(formula, data, reltol = 1e-16, abstol = 0, maxit = 5000, trace = FALSE)
  fitted(fit)[cbind(seq_len(nrow(data)), as.integer(factor(data$drug)))]
}
d$drug <- c("a", "b", "none", "z")[max.col(outer(d$L1, c(0.5, -0.5, 0, 0.2)) -
                                             log(matrix(rexp(4 * nrow(d)), ncol = 4)))]
by_level <- function(data) level_chances(drug ~ 1, data) / level_chances(drug ~ L1 + site, data)
multinomial <- c("treatment_family = 'multinomial'", "denominator = 'drug ~ far + site'")
fit <- cox("X1 + drug", d, products(by_level(d), d))
for (far in list(d$L1, 1e7 + d$L1, 1e-9 * d$L1)) {
  compare("multinomial weights", cbind(d, far), as_cox("X1 + drug", multinomial), fit)
}
compare("the same with a redundant term, and numbers for levels",
        transform(d, far = L1, code = 2.5 * as.integer(factor(drug))),
        as_cox("X1 + drug", multinomial[1], "denominator = 'code ~ far + site + I(2*far)'"), fit)
early <- subset(d, visit < 3)
compare("the same by visit", transform(early, far = L1),
        as_cox("X1 + drug", multinomial, "by_visit = true"),
        cox("X1 + drug", early,
            products(unsplit(lapply(split(early, early$visit), by_level), early$visit), early)))
compare("the same with two levels", d, as_cox("X1 + A", usual, multinomial[1]), cox("X1 + A", d, w))
quit(status = as.integer(failures > 0))
