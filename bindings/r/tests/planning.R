source("helpers.R")
warning_of <- function(call) tryCatch(call, msmsim_warning = conditionMessage)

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
stopifnot(identical(names(data)[6:10], c("censored", "competing", "sex", "age", "A")),
          is.integer(data$competing), any(data$competing == 1),
          grepl("write.csv", refusal(msm_model(data = data)), fixed = TRUE))

truth <- msm_truth(model, c(A = 1), A ~ 0, times = c(1.5, 3), n = 200, seed = 1, matches = 50)
ratios <- truth$curves$value[truth$curves$measure == "risk_ratio"]
stopifnot(all.equal(ratios, expm1(-0.1 * exp(-1) * c(1.5, 3)) / expm1(-0.1 * c(1.5, 3))),
          identical(plot(truth), truth), any(grepl("^At time 3", capture.output(print(truth)))),
          grepl("does not describe", warning_of(msm_truth(model, A ~ age > 60, n = 9))))

if (has_command) {
  path <- saved("extended", model$text)
  run <- c("--seed", 1, "--matches", 50)
  expect_same(data, read.csv(text = command("simulate", path, "-n", 300, run)))
  regimes <- c("--do", "A=1", "--versus", "A=0", "--times", "1.5,3")
  expect_same(truth$curves, read.csv(text = command("truth", path, regimes, "-n", 200, run)))
}

model <- msm_example("calibration")
found <- msm_calibrate(model, c("b0", "a0"), c(failed = 0.3, treated = 0.5), 4000, seed = 1,
                       matches = 10)
data <- msm_simulate(model, 4000, seed = 1, set = found$values, matches = 10)
stopifnot(found$reached, sum(data$event) / 4000 == found$targets$share[1],
          any(grepl("--set b0=", capture.output(print(found)))))
missed <- warning_of(msm_calibrate(model, "c0", failed ~ 0.9, 500, seed = 1, matches = 10))
stopifnot(grepl("cannot be reached", missed))
