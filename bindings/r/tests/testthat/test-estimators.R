model <- msm_example("known-quantile")
study <- list(model = model, replicates = 12, seed = 1, scenarios = list(n = 50))
run <- function(estimator) {
  suppressWarnings(msm_study(study, seed = 1, estimators = list(mine = estimator),
                             estimator_timeout = 1, with = "propensity"),
                   classes = "msmsim_warning")
}

# As a user writes it: in the workspace, with what that and an attached package hold.
troubled_estimator <- function(test = parent.frame()) {
  skip_if_not_installed("survival")
  withr::local_package("survival", .local_envir = test)
  withr::defer(rm("shift", "count_events", envir = globalenv()), test)
  evalq(envir = globalenv(), {
    shift <- 100
    count_events <- function(data) sum(Surv(data$tstop, data$event)[, "status"]) + shift
    function(data, scenario) {
      if (scenario$rep == 2) stop("no good")
      if (scenario$rep == 3) warning("careful")
      if (scenario$rep == 4) return(7)
      if (scenario$rep == 5) repeat Sys.time()
      data.frame(term = c("events", "normal", "chance"), se = 1,
                 estimate = c(count_events(data), rnorm(1), data$propensity[1]))
    }
  })
}

test_that("a function gets the data of msm_simulate(), and its trouble is recorded", {
  troubled <- troubled_estimator()
  set.seed(5)
  before <- .Random.seed
  here <- run(troubled)
  expect_identical(.Random.seed, before)
  third <- msm_simulate(model, 50, seed = 1, replicate = 3, with = "propensity")
  expect_identical(here$estimates$estimate[c(7, 9)], c(count_events(third), third$propensity[1]))
  expect_length(unique(here$estimates$estimate[here$estimates$term == "normal"]), 10)
  expect_identical(here$problems$cause,
                   c("no good", "careful",
                     "it must return a data frame with term and estimate, not numeric",
                     "it took longer than 1 s"))
  expect_error(run(function(data, scenario) get("absent")), "first 5 data sets.*not found",
               class = "msmsim_input_error")
  expect_refusal(msm_study(study, estimators = troubled), "named list")
})

test_that("an interrupted study continues, and a command runs beside a function", {
  folder <- tempfile()
  called <- integer()
  is_windows <- .Platform$OS.type == "windows"
  seeds <- list(
    shell = if (is_windows) "echo term,estimate& echo x,%MSMSIM_SEED%" else
      "echo term,estimate; echo x,$MSMSIM_SEED",
    mine = function(data, scenario) {
      called <<- c(called, scenario$rep)
      if (length(called) == 6) invokeRestart("leave")
      list(term = "x", estimate = scenario$seed)
    }
  )
  withRestarts(msm_study(study, folder, estimators = seeds), leave = function() NULL)
  both <- msm_study(study, folder, estimators = seeds)$estimates
  expect_equal(called, c(1:6, 6:12))
  expect_identical(both$estimate[both$method == "mine"], both$estimate[both$method == "shell"])
})

test_that("lists of formulas, named analyses and estimands reach the library", {
  data <- transform(msm_simulate(model, 300, seed = 1), C = as.numeric(id %% 2 == visit %% 2))
  fitted <- msm_fit(list(
    estimands = list(do = "A=1", times = 2),
    analyses = list(two = list(family = "cox", terms = ~A, denominator = list(A ~ L, C ~ X),
                               subset = ~ visit < 3, truncate = c(1, 99)))
  ), data)
  expect_identical(fitted$method, rep(c("two.naive", "two.sandwich"), each = 2))
  expect_identical(fitted$term, rep(c("A", "risk_do(2)"), 2))
})

test_that("the results are the same under a plan, and a crash fails one data set", {
  skip_if_not_installed("future")
  troubled <- troubled_estimator()
  here <- run(troubled)
  future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(future::sequential))
  expect_identical(run(troubled)[c("estimates", "problems")], here[c("estimates", "problems")])
  crashing <- function(data, scenario) {
    if (scenario$rep == 7) tools::pskill(Sys.getpid(), tools::SIGKILL)
    list(term = "rep", estimate = scenario$rep)
  }
  environment(crashing) <- globalenv()
  crashed <- run(crashing)$problems
  expect_identical(crashed$rep, 7L)
  expect_identical(crashed$cause, "it crashed its worker")
})

test_that("a data frame of scenarios means its rows", {
  masked <- msm_model(visits = 2, parameters = list(b = 1), confounders = L ~ normal(b, 0),
                      outcome = list(conditional_probability = 0), missing = L ~ k == 1,
                      observation = list(end = 5))
  seen <- function(data, scenario) {
    data.frame(term = c("L", "empty", "letters"), truth = c(scenario$rep, NA, NA),
               estimate = c(data$L[1], sum(is.na(data$L)), nchar(scenario$scenario)))
  }
  run_all <- function(entries, ...) {
    msm_study(list(model = masked, replicates = 1, scenarios = entries), seed = 1, ...,
              estimators = list(seen = seen))$estimates
  }
  rows <- data.frame(name = factor(c("a", "b, c", "d")), n = c(5, 6, 7), b = c(2, NA, 4),
                     change.confounders.L.value = c(NA, NA, "-b"))
  found <- run_all(rows)
  expect_identical(found$scenario, rep(c("a", "b, c", "d"), each = 3))
  expect_identical(found$estimate, c(2, 5, 1, 1, 6, 4, -4, 7, 1))
  expect_identical(found$truth, rep(c(1, NA, NA), 3))
  expect_identical(run_all(rows, scenario = "b, c")$estimate, c(1, 6, 4))
  expect_identical(unique(run_all(rows[2:3])$scenario), c("1", "2", "3"))
  listed <- list(list(n = 5:6, model = masked, change = list(confounders = L ~ 3)))
  expect_identical(run_all(listed)$estimate, c(3, 0, 1, 3, 0, 1))
})

test_that("the interval of a proportion is Wilson's", {
  expect_equal(unlist(wilson_interval(1, 20)), prop.test(20, 20, correct = FALSE)$conf.int[1:2],
               tolerance = 1e-4)
})
