cox <- saved("cox")
study <- saved("cox-study")
analysis <- list(
  family = "cox", terms = ~ X1 + X2 + A + X1:A + X2:A,
  denominator = A ~ factor(visit) + lag(A) + X1 + X2 + B1 + L1 + L2,
  numerator = A ~ factor(visit) + lag(A) + X1 + X2,
  truth = c(X1 = 0.5, X2 = 0.5, A = -1, "X1:A" = -0.4, "X2:A" = 0)
)
data <- msm_simulate(cox, 400, seed = 1, matches = 20)
fit <- msm_fit(analysis, data, bootstrap = 9, seed = 2)
keys <- list(model = msm_example("cox"), replicates = 3, analysis = analysis,
             scenarios = list(n = c(1000, 500, 250), delta = c(0.5, 1), rho = c(-0.5, -0.9),
                              dropout = 0))
results <- msm_study(keys, seed = 1, matches = 5)

test_that("a check writes its page", {
  page <- withr::local_tempfile(fileext = ".html")
  expect_match(msm_check(cox, matches = 5, output = page)$text, "is valid")
  expect_match(readLines(page, encoding = "UTF-8"), "<title>Causal diagram", all = FALSE)
})

test_that("a model is checked and verified, and a wrong one fails", {
  expect_match(msm_check(cox, do = c(A = 1), matches = 5)$text, "A[k] = 1", fixed = TRUE)
  model <- msm_example("known-quantile")
  found <- msm_verify(model, 2000, seed = 1, do = list(A ~ 0, c(A = "k < 2")))
  expect_true(found$passed)
  expect_identical(unique(found$survival$regime), c("A=0", "A=k < 2"))
  expect_output(print(found), "(^|\n)PASS")
  expect_plots(found)
  wrong <- saved("wrong", sub("(L - ", "(L + ", model$text, fixed = TRUE))
  found <- msm_verify(wrong, 2000, seed = 1)
  expect_false(found$passed)
  expect_true(any(found$checks$departs))
})

test_that("the truth about each person comes as columns, and the bound as a measure", {
  binary <- msm_model(
    visits = 3, confounders = L ~ bernoulli(expit(-0.5 + 1.5 * lag(L) - lag(A))),
    treatments = A ~ bernoulli(expit(-0.7 + L + 1.2 * lag(A))),
    outcome = list(conditional_probability ~ expit(-2 + 1.5 * L - 0.6 * A)),
    censoring = list(probability ~ expit(-2.5 + L)),
    predictions = list(risk1 = list(do = "A=1", time = 1))
  )
  rows <- msm_simulate(binary, 50, seed = 1, with = c("risk1", "failure_probability"))
  expect_equal(rows$failure_probability, plogis(-2 + 1.5 * rows$L - 0.6 * rows$A),
               tolerance = 1e-6)
  expect_equal(rows$risk1, ifelse(rows$visit == 0, plogis(-2.6 + 1.5 * rows$L), NA),
               tolerance = 1e-6)
  curves <- msm_truth(binary, c(A = 1), times = 3, n = 20000, seed = 1, bound = TRUE)$curves
  bound <- curves[curves$measure == "risk_bound", ]
  expect_lt(abs(bound$value - 0.947274), 4 * bound$mcse)
  checks <- msm_verify(binary, 2000, seed = 1)$calibration
  expect_true(nrow(checks) > 1 && !any(checks$departs))
})

test_that("an endpoint is NA where it is not measured, and is fitted, verified and plotted", {
  measured <- msm_model(
    visits = 3, confounders = L ~ normal(0.5 * lag(L) + 0.2 * lag(Y), 1),
    treatments = A ~ bernoulli(expit(L)),
    endpoints = list(Y = list(marginal ~ normal(1 - A, 2), score ~ L, rho = 0.7, at ~ k != 1))
  )
  rows <- msm_simulate(measured, 200, seed = 1, matches = 20)
  expect_identical(is.na(rows$Y), rows$visit == 1)
  fitted <- msm_fit(list(family = "gaussian", terms = Y ~ A), rows)
  expect_equal(fitted$estimate[1:2], unname(coef(lm(Y ~ A, rows))))
  expect_plots(msm_verify(measured, 500, seed = 1, matches = 20))
  expect_plots(msm_truth(measured, c(A = 1), n = 100, seed = 1))
})

test_that("a fit does not depend on the form of the data, and follows set.seed()", {
  messy <- transform(data, id = sprintf("p%03d", id), A = A == 1)[rev(seq_len(nrow(data))), ]
  expect_identical(msm_fit(study, messy, bootstrap = 9, seed = 2), fit)
  expect_plots(fit)
  set.seed(1)
  first <- msm_fit(analysis, data, bootstrap = 5)
  set.seed(1)
  expect_identical(msm_fit(analysis, data, bootstrap = 5), first)
})

test_that("factors keep their levels, and trouble is named", {
  data$sex <- factor(data$X2, 0:1, c("male", "female"))
  with_terms <- function(terms) msm_fit(list(family = "cox", terms = terms), data)
  expect_identical(unique(with_terms(~ factor(sex))$term), "factor(sex)female")
  expect_warning(with_terms(~ X2 + factor(sex)), "singular", class = "msmsim_warning")
  data$X1[3] <- NA
  expect_refusal(with_terms(~X1), "row 3, column X1: the value is missing")
})

test_that("a study is summarised, and its folder is taken up again", {
  expect_identical(nrow(results$summary), 120L)
  expect_plots(results, "coverage", "A")
  expect_plots(results)
  expect_output(print(results), "seed was 1")
  folder <- tempfile()
  stored <- msm_study(study, folder, replicates = 2, bootstrap = 0, matches = 5)
  expect_identical(msm_study(study, folder, replicates = 2, bootstrap = 0, matches = 5), stored)
  expect_error(msm_study(keys, file.path(study, "x")), class = "msmsim_run_error")
})

test_that("fits and studies are those of the command", {
  skip_without_command()
  file <- tempfile()
  command("simulate", cox, "-n", 400, "--seed", 1, "--matches", 20, "-o", file)
  expect_same(fit, read.csv(text = command("fit", study, file, "--bootstrap", 9, "--seed", 2)))
  expect_identical(msm_fit(analysis, file, bootstrap = 9, seed = 2), fit)
  folder <- tempfile()
  command("study", study, "-o", folder, "--replicates", 3, "--bootstrap", 0, "--matches", 5,
          "--seed", 1)
  expect_same(results$summary, read.csv(file.path(folder, "summary.csv")))
})

test_that("a list of regimes stays a list, and a variable may be called rep", {
  two <- msm_model(
    visits = 2, parameters = c(times = 1), baseline = rep ~ uniform(0, 1), unobserved = "rep",
    treatments = list(A ~ bernoulli(0.5), C ~ bernoulli(0.5)),
    outcome = list(probability = 0.1, risk_quantile ~ uniform(0, 1), rho = 0)
  )
  regimes <- function(do) unique(msm_verify(two, n = 100, seed = 1, do = do)$checks$regime)
  expect_identical(regimes(list(c(A = 1), c(C = 1))), c("A=1", "C=1"))
  expect_identical(regimes(list(list(A ~ 1, C ~ 0), C ~ 1)), c("A=1, C=0", "C=1"))
  expect_identical(regimes(list(A ~ 1, C ~ 1)), "A=1, C=1")
  expect_refusal(msm_truth(two, do = list(c(A = 1), c(C = 1))), "takes one regime")
  expect_true(all(msm_simulate(two, 10, seed = 1, with = "rep")$rep %% 1 > 0))
})

test_that("the naive fit is that of coxph, on simulated and on real data", {
  skip_if_not_installed("survival")
  naive <- survival::coxph(survival::Surv(tstart, tstop, event) ~ (X1 + X2) * A, data)
  expect_equal(fit$estimate[1:5], unname(coef(naive)), tolerance = 1e-6)
  lung <- transform(survival::lung, time = as.difftime(time, units = "days"),
                    ecog = factor(ph.ecog, 3:0), sex = c("male", "female")[sex])
  terms <- survival::Surv(time, status) ~ age + ecog + I(sex == "male")
  found <- suppressWarnings(msm_fit(list(family = "cox", terms = terms, missing = "drop"), lung))
  wanted <- coef(survival::coxph(terms, lung))
  expect_identical(found$term[1:5], names(wanted))
  expect_lt(max(abs(found$estimate[1:5] - wanted)), 1e-6)
  expect_match(attr(found, "problems")$cause, "left out 1 of 228 rows")
})
