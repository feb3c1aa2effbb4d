cox <- saved("cox")
starter <- msm_model(
  visits = 5, parameters = c(effect = -0.5, rho = -0.7),
  baseline = female ~ bernoulli(0.5), background = frailty ~ normal(0, 1), unobserved = "frailty",
  confounders = list(severity ~ normal(0.5 * frailty + 0.6 * lag(severity) - 0.5 * lag(A), 1)),
  first = severity ~ normal(0.5 * frailty, 1),
  treatments = list(A = "bernoulli(expit(-1 + 0.8*severity + 1.5*lag(A)))"),
  outcome = list(probability ~ expit(-2 - 0.3 * female + effect * A),
                 risk_score = ~ severity + 0.5 * frailty, rho ~ rho),
  censoring = probability ~ expit(-4 + 0.3 * severity), matches = list(size = 20, replace = TRUE)
)

test_that("a seed gives the data of the first release, to the last bit", {
  wanted <- c(
    logistic = "b94ed8007d46", cox = "683413958bb6", weibull = "5af1de83bb5c",
    continuous = "55e2bd87b7e5", "continuous-step" = "d625642f9e0f", competing = "327e6bd81796",
    subdistribution = "58be167627c5", copula = "77ad9e7df665", "odds-ratios" = "3e0c730d8a56",
    "known-quantile" = "6beca61c350c"
  )
  for (name in names(wanted)) {
    data <- msm_simulate(msm_example(name), 100, seed = 3, matches = 100, with = "risk_quantile")
    file <- tempfile()
    writeBin(as.double(unlist(data)), file, endian = "little")
    expect_identical(substr(tools::md5sum(file)[[1]], 1, 12), wanted[[name]], label = name)
  }
})

test_that("the data and the errors are those of the command", {
  skip_without_command()
  run <- function(...) {
    read.csv(text = command("simulate", cox, "-n", 60, "--seed", 7, "--matches", 50, ...))
  }
  quick <- function(...) msm_simulate(cox, 60, seed = 7, matches = 50, ...)
  expect_same(quick(), run())
  expect_same(quick(shape = "wide", replicates = 2), run("--shape", "wide", "--replicates", 2))
  expect_same(quick(set = c(rho = -1 / 3), do = A ~ k > 2, match_seed = 1e5),
              run("--set", "rho=-0.3333333333333333", "--do", "A=k>2", "--match-seed", "1e5"))
  expect_same(quick(with = c("B2", "propensity"), shard = c(2, 3)),
              run("--with", "B2,propensity", "--shard", "2/3"))
  wrong <- saved("wrong", sub("0.5*X1 +", "0.5*L1 +", msm_example("cox")$text, fixed = TRUE))
  printed <- paste(command("simulate", wrong, "-n", 5, stderr = TRUE), collapse = "\n")
  expect_match(printed, "the confounder L1")
  expect_identical(tryCatch(msm_simulate(wrong, 5), error = conditionMessage), printed)
})

test_that("a model of formulas is the model of the file", {
  data <- msm_simulate(starter, 500, seed = 1)
  expect_identical(data, msm_simulate(msm_example(), 500, seed = 1, matches = 20))
  expect_s3_class(data, "data.frame", exact = TRUE)
  expect_type(data$id, "integer")
  expect_type(data$A, "double")
  expect_output(print(starter), "visits = 5\n")
  expect_gt(coef(glm(event ~ severity, binomial, data))[["severity"]], 0)
})

test_that("odd names and numbers pass exactly, and empty cells are NA", {
  baseline <- structure(list(pi, TRUE), names = c("\u00e2ge.1", "b"))
  odd <- msm_model(times = c(0, 0.1 + 0.2), baseline = baseline,
                   outcome = list(probability = 0, risk_score ~ 1, odds_ratios = 2))
  expect_identical(unname(unlist(msm_simulate(odd, 1)[c(4, 7, 8)])), c(0.1 + 0.2, pi, 1))
  wide <- msm_simulate(starter, 50, seed = 1, shape = "wide")
  expect_true(anyNA(wide$A_4))
  expect_false(any(is.nan(wide$A_4)))
})

test_that("without a seed it follows set.seed(), and with one it leaves R's generator alone", {
  set.seed(1)
  both <- replicate(2, msm_simulate(starter, 5), simplify = FALSE)
  set.seed(1)
  msm_simulate(starter, 5, seed = 1)
  expect_identical(msm_simulate(starter, 5), both[[1]])
  expect_false(identical(both[[1]], both[[2]]))
  expect_identical(msm_simulate(starter, 5, seed = attr(both[[2]], "seed")), both[[2]])
})

test_that("wrong arguments are refused", {
  expect_refusal(msm_simulate(starter, 1.5), "n must be a whole number")
  expect_refusal(msm_simulate(starter, NA), "n must be a whole number")
  expect_refusal(msm_simulate(starter, 1, thread = 1), "has no option thread")
  expect_refusal(msm_simulate(list(), 1), "must be a path")
  expect_refusal(msm_model(baseline = ~ normal(0, 1)), "has no name")
  expect_refusal(msm_model(first = L ~ 1), "not a variable")
  expect_refusal(msm_simulate(starter, 5, shard = c(1, 2)), "shard needs seed")
  expect_refusal(msm_simulate(starter, 5, shared_size = 5), 'shared_size needs method = "shared"')
  expect_refusal(msm_simulate(starter, 5, matches = 2^32 + 5), "matches must be a whole number")
  expect_refusal(msm_simulate(starter, 5, set = c(none = 1)), "set:1:1: the model has no param")
  expect_refusal(msm_simulate(starter, 5, match_sed = 1), "match_sed\nDid you mean match_seed")
  expect_refusal(msm_example("cx"), "Did you mean cox")
})

test_that("shared cohorts give their audit and their warning", {
  brief <- msm_model(visits = 1, baseline = X ~ normal(0, 1), confounders = L ~ normal(X, 1),
                     outcome = list(probability = 0.3, risk_score ~ L, rho = -0.9))
  by_sharing <- function(n) msm_simulate(brief, n, seed = 1, method = "shared", shared_size = 5e5)
  expect_match(attr(by_sharing(10), "audit"), "audit of the shared cohorts")
  expect_warning(by_sharing(2e5), " shared_size", class = "msmsim_warning")
})

test_that("results survive a garbage collection at every step", {
  model <- msm_example("known-quantile")
  wanted <- msm_truth(model, c(A = 1), times = 1, n = 5, seed = 1)
  options <- option_values(do = c(A = 1), times = 1, n = 5, seed = 1)
  file <- model_file(model)
  gctorture(TRUE)
  found <- cpp_truth(file, options)
  gctorture(FALSE)
  expect_identical(checked(found)$curves, wanted$curves)
})

test_that("forked children get the parent's data, though the parent has run threads", {
  skip_on_os("windows")
  one <- function(seed) msm_simulate(starter, 3000, seed = seed, threads = 2, backend = "cpu")
  expect_identical(lapply(1:4, one), parallel::mclapply(1:4, one, mc.cores = 2))
})

test_that("an interrupt ends a run that would take days, and the next call works", {
  skip_on_os("windows")
  before <- msm_simulate(starter, 500, seed = 1)
  system(sprintf("sleep 1 && kill -INT %d", Sys.getpid()), wait = FALSE)
  expect_true(tryCatch(msm_simulate(cox, 1e9, threads = 2), interrupt = function(condition) TRUE))
  expect_identical(msm_simulate(starter, 500, seed = 1), before)
})
