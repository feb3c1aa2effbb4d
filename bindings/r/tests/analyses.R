source("helpers.R")
cox <- saved("cox")
study <- saved("cox-study")
analysis <- list(
  family = "cox", terms = ~ X1 + X2 + A + X1:A + X2:A,
  denominator = A ~ factor(visit) + lag(A) + X1 + X2 + B1 + L1 + L2,
  numerator = A ~ factor(visit) + lag(A) + X1 + X2,
  truth = c(X1 = 0.5, X2 = 0.5, A = -1, "X1:A" = -0.4, "X2:A" = 0)
)

stopifnot(grepl("A[k] = 1", msm_check(cox, do = c(A = 1), matches = 5)$text, fixed = TRUE))
found <- msm_verify(msm_example("known-quantile"), 2000, seed = 1, do = list(A ~ 0, c(A = "k < 2")))
stopifnot(found$passed, identical(unique(found$survival$regime), c("A=0", "A=k < 2")),
          any(grepl("^PASS", capture.output(print(found)))), identical(plot(found), found))
wrong <- saved("wrong", sub("(L - ", "(L + ", msm_example("known-quantile")$text, fixed = TRUE))
found <- msm_verify(wrong, 2000, seed = 1)
stopifnot(!found$passed, any(found$checks$departs))

data <- msm_simulate(cox, 400, seed = 1, matches = 20)
fit <- msm_fit(analysis, data, bootstrap = 9, seed = 2)
messy <- transform(data, id = sprintf("p%03d", id), A = A == 1)[rev(seq_len(nrow(data))), ]
stopifnot(identical(msm_fit(study, messy, bootstrap = 9, seed = 2), fit), identical(plot(fit), fit))
if (requireNamespace("survival", quietly = TRUE)) {
  naive <- survival::coxph(survival::Surv(tstart, tstop, event) ~ (X1 + X2) * A, data)
  stopifnot(all.equal(unname(coef(naive)), fit$estimate[1:5], tolerance = 1e-6))
}
set.seed(1)
first <- msm_fit(analysis, data, bootstrap = 5)
set.seed(1)
stopifnot(identical(msm_fit(analysis, data, bootstrap = 5), first))

data$sex <- factor(data$X2, 0:1, c("male", "female"))
with_terms <- function(terms) msm_fit(list(family = "cox", terms = terms), data)
stopifnot(with_terms(~ factor(sex))$term == "factor(sex)female",
          grepl("singular", tryCatch(with_terms(~ X2 + factor(sex)),
                                     msmsim_warning = conditionMessage)))
data$X1[3] <- NA
stopifnot(grepl("row 3, column X1: the value is missing", refusal(with_terms(~X1))))

keys <- list(model = msm_example("cox"), replicates = 3, analysis = analysis,
             scenarios = list(n = c(1000, 500, 250), delta = c(0.5, 1), rho = c(-0.5, -0.9),
                              dropout = 0))
results <- msm_study(keys, seed = 1, matches = 5)
stopifnot(nrow(results$summary) == 120, identical(plot(results, "coverage", "A"), results),
          identical(plot(results), results), any(grepl("seed was 1", capture.output(results))))
folder <- tempfile()
stored <- msm_study(study, folder, replicates = 2, bootstrap = 0, matches = 5)
stopifnot(identical(msm_study(study, folder, replicates = 2, bootstrap = 0, matches = 5), stored),
          inherits(tryCatch(msm_study(keys, file.path(study, "x")), error = identity),
                   "msmsim_run_error"))

if (has_command) {
  file <- tempfile()
  command("simulate", cox, "-n", 400, "--seed", 1, "--matches", 20, "-o", file)
  expect_same(fit, read.csv(text = command("fit", study, file, "--bootstrap", 9, "--seed", 2)))
  stopifnot(identical(msm_fit(analysis, file, bootstrap = 9, seed = 2), fit))
  folder <- tempfile()
  command("study", study, "-o", folder, "--replicates", 3, "--bootstrap", 0, "--matches", 5,
          "--seed", 1)
  expect_same(results$summary, read.csv(file.path(folder, "summary.csv")))
}

two <- msm_model(
  visits = 2, parameters = c(times = 1), baseline = rep ~ uniform(0, 1), unobserved = "rep",
  treatments = list(A ~ bernoulli(0.5), C ~ bernoulli(0.5)),
  outcome = list(probability = 0.1, risk_quantile ~ uniform(0, 1), rho = 0)
)
regimes <- function(do) unique(msm_verify(two, n = 100, seed = 1, do = do)$checks$regime)
stopifnot(identical(regimes(list(c(A = 1), c(C = 1))), c("A=1", "C=1")),
          identical(regimes(list(list(A ~ 1, C ~ 0), C ~ 1)), c("A=1, C=0", "C=1")),
          identical(regimes(list(A ~ 1, C ~ 1)), "A=1, C=1"),
          grepl("takes one regime", refusal(msm_truth(two, do = list(c(A = 1), c(C = 1))))),
          all(msm_simulate(two, 10, with = "rep")$rep %% 1 > 0))

lung <- transform(survival::lung, time = as.difftime(time, units = "days"),
                  ecog = factor(ph.ecog, 3:0), sex = c("male", "female")[sex])
terms <- survival::Surv(time, status) ~ age + ecog + I(sex == "male")
found <- suppressWarnings(msm_fit(list(family = "cox", terms = terms, missing = "drop"), lung))
wanted <- coef(survival::coxph(terms, lung))
stopifnot(identical(found$term[1:5], names(wanted)), abs(found$estimate[1:5] - wanted) < 1e-6,
          grepl("left out 1 of 228 rows", attr(found, "problems")$cause))
