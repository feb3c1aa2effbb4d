rows <- file.path(tempdir(), "cohort.csv")
cat(msm_example("cohort.csv")$text, file = rows)
model <- msm_model(
  visits = 3,
  data = list(file = rows, baseline = "sex", background = c("age", "bmi"),
              levels = list(sex = c("female", "male"))),
  unobserved = "bmi", treatments = A ~ bernoulli(expit(0.05 * (age - 60))),
  outcome = list(hazard ~ 0.1 * exp(-A), risk_score ~ age + bmi, copula = "gumbel", tau = -0.5,
                 estimand = "subdistribution"),
  competing = probability ~ expit(0.1 * (age - 80))
)
data <- msm_simulate(model, 300, seed = 1, matches = 50)
truth <- msm_truth(model, c(A = 1), A ~ 0, times = c(1.5, 3), n = 200, seed = 1, matches = 50)

test_that("a model takes a data file and a competing event", {
  expect_identical(names(data)[6:10], c("censored", "competing", "sex", "age", "A"))
  expect_type(data$competing, "integer")
  expect_true(any(data$competing == 1))
  expect_refusal(msm_model(data = data), "write.csv")
})

test_that("the true risk ratios are those of the hazard", {
  ratios <- truth$curves$value[truth$curves$measure == "risk_ratio"]
  expect_equal(ratios, expm1(-0.1 * exp(-1) * c(1.5, 3)) / expm1(-0.1 * c(1.5, 3)))
  expect_plots(truth)
  expect_output(print(truth), "(^|\n)At time 3")
  expect_warning(msm_truth(model, A ~ age > 60, n = 9), "does not describe",
                 class = "msmsim_warning")
})

test_that("the data and the truth are those of the command", {
  skip_without_command()
  path <- saved("extended", model$text)
  run <- c("--seed", 1, "--matches", 50)
  expect_same(data, read.csv(text = command("simulate", path, "-n", 300, run)))
  regimes <- c("--do", "A=1", "--versus", "A=0", "--times", "1.5,3")
  expect_same(truth$curves, read.csv(text = command("truth", path, regimes, "-n", 200, run)))
})

test_that("a calibration gives its shares, or warns", {
  model <- msm_example("calibration")
  found <- msm_calibrate(model, c("b0", "a0"), c(failed = 0.3, treated = 0.5), 4000, seed = 1,
                         matches = 10)
  data <- msm_simulate(model, 4000, seed = 1, set = found$values, matches = 10)
  expect_true(found$reached)
  expect_identical(sum(data$event) / 4000, found$targets$share[1])
  expect_output(print(found), "--set b0=")
  expect_warning(msm_calibrate(model, "c0", failed ~ 0.9, 500, seed = 1, matches = 10),
                 "cannot be reached", class = "msmsim_warning")
})
