# Runs the worked studies in R at a small size. Usage, from examples/studies: Rscript FILE
replicates <- 40
limit <- qt(pnorm(4.5), replicates - 1)

biased_methods <- function(script, term) {
  folder <- tempfile()
  stopifnot(system2("Rscript", c(script, folder, replicates)) == 0)
  rows <- read.csv(file.path(folder, "summary.csv"))
  rows <- rows[rows$term == term, ]
  stopifnot(rows$failed == 0)
  setNames(abs(rows$bias) > limit * rows$bias_mcse, rows$method)
}

stopifnot(
  identical(biased_methods("keogh2021.R", "risk_difference(3)"),
            c(aalen.naive = TRUE, aalen.weighted = FALSE)),
  identical(biased_methods("limozin.R", "risk_difference(5)"),
            c(iptw.naive = TRUE, iptw.sandwich = FALSE, trials = FALSE)),
  identical(unname(biased_methods("doubly-robust.R", "risk_do(3)")), c(FALSE, FALSE, FALSE, TRUE)),
  identical(unname(biased_methods("prediction.R", "mean_error")), c(TRUE, TRUE, FALSE))
)
