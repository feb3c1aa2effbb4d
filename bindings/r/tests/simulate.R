source("helpers.R")
cox <- saved("cox")

if (has_command) {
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
  stopifnot(grepl("the confounder L1", printed),
            identical(refusal(msm_simulate(wrong, 5)), printed))
}

# A model of formulas is the model of the file.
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
data <- msm_simulate(starter, 500, seed = 1)
stopifnot(
  identical(data, msm_simulate(msm_example(), 500, seed = 1, matches = 20)),
  identical(class(data), "data.frame"), is.integer(data$id), is.double(data$A),
  identical(capture.output(print(starter))[1], "visits = 5"),
  coef(glm(event ~ severity, binomial, data))[["severity"]] > 0
)
odd <- msm_model(times = c(0, 0.1 + 0.2), baseline = list("\u00e2ge.1" = pi, b = TRUE),
                 outcome = list(probability = 0, risk_score ~ 1, odds_ratios = 2))
stopifnot(identical(unname(unlist(msm_simulate(odd, 1)[c(4, 7, 8)])), c(0.1 + 0.2, pi, 1)))
wide <- msm_simulate(starter, 50, seed = 1, shape = "wide")
stopifnot(anyNA(wide$A_4), !any(is.nan(wide$A_4)))

# Without a seed it follows set.seed(), and with one it leaves R's generator alone.
set.seed(1)
both <- replicate(2, msm_simulate(starter, 5), simplify = FALSE)
set.seed(1)
invisible(msm_simulate(starter, 5, seed = 1))
stopifnot(identical(msm_simulate(starter, 5), both[[1]]), !identical(both[[1]], both[[2]]),
          identical(msm_simulate(starter, 5, seed = attr(both[[2]], "seed")), both[[2]]))

stopifnot(
  grepl("-n must be a whole number", refusal(msm_simulate(starter, 1.5))),
  grepl("-n must be a whole number", refusal(msm_simulate(starter, NA))),
  grepl("has no option thread", refusal(msm_simulate(starter, 1, thread = 1))),
  grepl("must be a path", refusal(msm_simulate(list(), 1))),
  grepl("has no name", refusal(msm_model(baseline = ~ normal(0, 1)))),
  grepl("not a variable", refusal(msm_model(first = L ~ 1))),
  grepl("needs --seed", refusal(msm_simulate(starter, 5, shard = c(1, 2)))),
  grepl("Did you mean cox", refusal(msm_example("cx")))
)

brief <- msm_model(visits = 1, baseline = X ~ normal(0, 1), confounders = L ~ normal(X, 1),
                   outcome = list(probability = 0.3, risk_score ~ L, rho = -0.9))
by_sharing <- function(n) msm_simulate(brief, n, seed = 1, method = "shared", shared_size = 5e5)
stopifnot(
  grepl("audit of the shared cohorts", attr(by_sharing(10), "audit")),
  grepl("--shared-size", tryCatch(by_sharing(2e5), msmsim_warning = conditionMessage))
)

# Forked children get the parent's data, though the parent has run threads.
one <- function(seed) msm_simulate(starter, 3000, seed = seed, threads = 2, backend = "cpu")
stopifnot(identical(lapply(1:4, one), parallel::mclapply(1:4, one, mc.cores = 2)))

# An interrupt ends a run that would take days, and the next call works.
system(sprintf("sleep 1 && kill -INT %d", Sys.getpid()), wait = FALSE)
stopifnot(tryCatch(msm_simulate(cox, 1e9, threads = 2), interrupt = function(condition) TRUE),
          identical(msm_simulate(starter, 500, seed = 1), data))
