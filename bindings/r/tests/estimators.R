source("helpers.R")

model <- msm_example("known-quantile")
study <- list(model = model, replicates = 12, seed = 1, scenarios = list(n = 50))
quietly <- function(...) suppressWarnings(msm_study(...), classes = "msmsim_warning")

# A function gets the data of msm_simulate(), and may use the workspace and attached packages.
library(survival)
shift <- 100
count_events <- function(data) sum(Surv(data$tstop, data$event)[, "status"]) + shift
troubled <- function(data, scenario) {
  if (scenario$rep == 2) stop("no good")
  if (scenario$rep == 3) warning("careful")
  if (scenario$rep == 4) return(7)
  if (scenario$rep == 5) repeat Sys.time()
  data.frame(term = c("events", "normal", "chance"), se = 1,
             estimate = c(count_events(data), rnorm(1), data$propensity[1]))
}
run <- function(estimator = troubled, ...) {
  quietly(study, seed = 1, estimators = list(mine = estimator), estimator_timeout = 1,
          with = "propensity", ...)
}
set.seed(5)
before <- .Random.seed
here <- run()
third <- msm_simulate(model, 50, seed = 1, replicate = 3, with = "propensity")
stopifnot(
  identical(.Random.seed, before),
  here$estimates$estimate[c(7, 9)] == c(count_events(third), third$propensity[1]),
  length(unique(here$estimates$estimate[here$estimates$term == "normal"])) == 10,
  identical(here$problems$cause,
            c("no good", "careful",
              "it must return a data frame with term and estimate, not numeric",
              "it took longer than 1 s")),
  grepl("first 5 data sets.*not found", refusal(run(function(data, scenario) get("absent")))),
  grepl("named list", refusal(msm_study(study, estimators = troubled)))
)

# An interrupted study continues, and a command runs beside a function.
folder <- tempfile()
called <- integer()
seeds <- list(shell = "echo term,estimate; echo x,$MSMSIM_SEED", mine = function(data, scenario) {
  called <<- c(called, scenario$rep)
  if (length(called) == 6) invokeRestart("leave")
  list(term = "x", estimate = scenario$seed)
})
withRestarts(msm_study(study, folder, estimators = seeds), leave = function() NULL)
both <- msm_study(study, folder, estimators = seeds)$estimates
stopifnot(called == c(1:6, 6:12),
          both$estimate[both$method == "mine"] == both$estimate[both$method == "shell"])

# Lists of formulas, named analyses and estimands reach the library.
data <- transform(msm_simulate(model, 300, seed = 1), C = as.numeric(id %% 2 == visit %% 2))
fitted <- msm_fit(list(
  estimands = list(do = "A=1", times = 2),
  analyses = list(two = list(family = "cox", terms = ~A, denominator = list(A ~ L, C ~ X),
                             subset = ~ visit < 3, truncate = c(1, 99)))
), data)
stopifnot(fitted$method == rep(c("two.naive", "two.sandwich"), each = 2),
          fitted$term == c("A", "risk_do(2)"))

# The results are the same under a plan, and a crash fails one data set.
if (requireNamespace("future", quietly = TRUE)) {
  future::plan(future::multisession, workers = 2)
  stopifnot(identical(run()[c("estimates", "problems")], here[c("estimates", "problems")]))
  crashed <- run(function(data, scenario) {
    if (scenario$rep == 7) tools::pskill(Sys.getpid(), tools::SIGKILL)
    list(term = "rep", estimate = scenario$rep)
  })$problems
  stopifnot(identical(crashed$rep, 7L), crashed$cause == "it crashed its worker")
  future::plan(future::sequential)
}
