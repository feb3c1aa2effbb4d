# Columns as R's importers leave them. Each fit must equal that of coxph or glm.
skip_if_not_installed("survival")
library(survival)

model <- Surv(time, status) ~ trt + karno
naive <- function(data, terms = model, family = "cox", ...) {
  fit <- msm_fit(list(family = family, terms = terms, ...), data)
  structure(fit$estimate, names = fit$term)[fit$method == "naive"]
}
expect_coxph <- function(found, data = veteran, terms = model) {
  expect_equal(found, coef(coxph(terms, data)), tolerance = 1e-7)
}
with_column <- function(name, value, data = veteran) replace(data, name, list(value))

test_that("a missing-value code is never fitted as a number", {
  skip_if_not_installed("haven")
  rows <- c(3, 40, 77)
  coded <- replace(veteran$karno, rows, 999)
  for (column in list(haven::labelled_spss(coded, na_values = 999),
                      haven::labelled_spss(coded, c(missing = 999), na_range = c(900, Inf)))) {
    spss <- with_column("karno", column)
    expect_refusal(naive(spss), "row 3, column karno: the value is missing")
    expect_warning(found <- naive(spss, missing = "drop"), "left out 3")
    expect_coxph(found, veteran[-rows, ])
  }
  undeclared <- haven::labelled(coded, c(best = 99, "Don't know" = 999))
  expect_refusal(naive(with_column("karno", undeclared)), "999, which is labelled \"Don't know\"")
  expect_coxph(naive(with_column("family", undeclared)))
  expect_length(naive(with_column("g", undeclared), Surv(time, status) ~ trt + strata(g)), 1)
  expect_coxph(naive(with_column("karno", haven::labelled(veteran$karno, c(best = 99)))))
})

test_that("integer64 is a number, or else an exact identifier", {
  skip_if_not_installed("bit64")
  shifted <- bit64::as.integer64(veteran$karno - 50)
  expect_coxph(naive(with_column("karno", shifted)))
  expect_coxph(naive(with_column("karno", shifted + 2^33)))
  expect_refusal(naive(with_column("karno", replace(shifted, 2, NA))), "row 2, column karno")
  ids <- bit64::as.integer64("9007199254740992") + seq_len(nrow(veteran))
  expect_no_warning(expect_coxph(naive(with_column("id", ids))))
})

test_that("Surv() takes dates and spans of time, and a column may be a Surv", {
  first <- as.Date("2020-01-01") + seq_len(nrow(veteran))
  dated <- transform(veteran, first = first, last = first + time)
  expect_coxph(naive(dated, Surv(last - first, status) ~ trt + karno))
  expect_coxph(naive(dated, Surv(first, last, status) ~ trt + karno), dated,
               Surv(as.numeric(first), as.numeric(last), status) ~ trt + karno)
  start <- as.POSIXct(paste(first, "12:00"), "Europe/Oslo")
  timed <- transform(veteran, first = start, last = start + 86400 * time)
  expect_coxph(naive(timed, Surv(last - first, status) ~ trt + karno))
  spans <- with_column("time", dated$last - dated$first)
  expect_coxph(naive(spans))
  expect_warning(naive(with_column("karno", as.difftime(veteran$karno, units = "weeks"), spans)),
                 "time in days, karno in weeks")

  expect_coxph(naive(with_column("y", Surv(veteran$time, veteran$status)), y ~ trt + karno))
  counting <- with_column("y", with(heart, Surv(start, stop, event)), heart)
  expect_coxph(naive(counting, y ~ age + transplant), counting, y ~ age + transplant)
  left <- with_column("y", Surv(veteran$time, veteran$status, type = "left"))
  expect_refusal(naive(left, y ~ trt), "y is a Surv of the type \"left\"")
  expect_refusal(naive(with_column("karno", cbind(veteran$karno, 1))), "karno is a matrix")
})

test_that("the second level of a factor is the event", {
  data <- with_column("status", factor(veteran$status, 0:1, c("well", "dead")))
  expect_coxph(naive(data))
  expect_equal(naive(data, status ~ karno, "logistic"), coef(glm(status ~ karno, binomial, data)),
               tolerance = 1e-6)
  as_text <- with_column("status", as.character(data$status))
  expect_refusal(naive(as_text), "which value is the event")
})

test_that("a name may stand in backticks", {
  data <- setNames(veteran, sub("karno", "karno score", names(veteran)))
  terms <- Surv(time, status) ~ `karno score` * trt + log(`karno score`)
  expect_coxph(naive(data, terms), data, terms)
})

test_that("doubtful levels get a warning", {
  expect_warning(naive(with_column("trt", as.character(veteran$trt))), "taken for a factor")
  expect_no_warning(naive(with_column("trt", factor(veteran$trt))))
  expect_warning(naive(with_column("trt", factor(veteran$trt, 1:2, c("a", "A ")))), "letter case")
})

test_that("an estimator may return broom's columns, and may change the working directory", {
  withr::local_dir(withr::local_tempdir())
  dir.create("elsewhere")
  elsewhere <- normalizePath("elsewhere")
  wanders <- function(data, scenario) {
    setwd(elsewhere)
    list(term = "x", estimate = 1, std.error = 1, df = 4, fit = list(1, 2))
  }
  study <- list(model = msm_example("known-quantile"), replicates = 2, scenarios = list(n = 20))
  expect_warning(found <- msm_study(study, "results", estimators = list(wanders = wanders)),
                 "ignored: fit")
  expect_equal(found$estimates$upper[1], 1 + qt(0.975, 4))
  expect_true(file.exists("../results/summary.csv"))
})

test_that("a model may have variables after the treatments", {
  model <- function(...) {
    msm_model(visits = 2, confounders = L ~ normal(0, 1), ...,
              outcome = list(hazard ~ 0.1, risk_score ~ W, rho = -0.5))
  }
  good <- model(treatments = A ~ bernoulli(0.5), after_treatment = W ~ L + A)
  expect_identical(tail(names(msm_simulate(good, 5, matches = 5)), 3), c("L", "A", "W"))
  bad <- model(treatments = list(A ~ bernoulli(0.5), W ~ L + A))
  expect_warning(msm_simulate(bad, 5, matches = 5), "after_treatment")
})
