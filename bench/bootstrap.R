# Times one bootstrap resample of the paper's Cox study in R and in msmsim, on one core each.
# Usage, from the project's root: Rscript bench/bootstrap.R [rounds]
library(survival)
rounds <- as.integer(c(commandArgs(TRUE), 5)[1])
file <- tempfile(fileext = ".csv")
msmsim <- function(...) {
  stopifnot(system2("build/msmsim", c(...), stdout = FALSE, stderr = FALSE) == 0)
}
msmsim("simulate examples/cox.toml -n 1000 --seed 1 --set dropout=0 -o", file)
data <- read.csv(file)
data$last <- ave(data$A, data$id, FUN = function(a) c(0, head(a, -1)))
rows <- split(seq_len(nrow(data)), data$id)

# R is spared the variance, which a resample does not need.
resample_in_r <- function() {
  drawn <- rows[sample(length(rows), replace = TRUE)]
  part <- list2DF(lapply(data, `[`, unlist(drawn, use.names = FALSE)))
  chance <- function(formula) dbinom(part$A, 1, fitted(glm(formula, binomial, part)))
  ratio <- chance(A ~ factor(visit) + last + X1 + X2) /
    chance(A ~ factor(visit) + last + X1 + X2 + B1 + L1 + L2)
  part$w <- ave(ratio, rep(seq_along(drawn), lengths(drawn)), FUN = cumprod)
  coef(coxph(Surv(tstart, tstop, event) ~ (X1 + X2) * A, part, weights = part$w, robust = FALSE))
}

set.seed(1)
fit <- "fit examples/cox-study.toml --threads 1"
milliseconds <- function(count, work) 1000 * system.time(work)[["elapsed"]] / count
times <- t(replicate(rounds, c(
  r = milliseconds(15, replicate(15, resample_in_r())),
  # This includes starting, reading the file and the fits to the whole.
  msmsim = milliseconds(2000, msmsim(fit, file, "--bootstrap 2000"))
)))
print(round(apply(cbind(times, ratio = times[, 1] / times[, 2]), 2, quantile, c(0, 0.5, 1)), 2))
