#' Fit the Naive and the Weighted MSM
#'
#' Fits a marginal structural model to long data without weights, and with stabilised
#' inverse-probability weights.
#'
#' @param study The path of a study file, or a list with the keys below.
#' @param data A data frame, an Arrow table or the path of a CSV file, with a row for each
#'   individual or for each of its visits. Unless `terms` starts with an outcome such as
#'   `Surv(time, status)` or a `Surv` column, it needs `event`, and for a Cox model `tstart` and
#'   `tstop`. Text is taken as a factor, and the missing-value codes of SPSS as `NA`.
#' @param bootstrap Overrides the number of resamples.
#' @param seed Fixes the resamples. The default is the study's, or else one from R's generator.
#' @param threads The default is every core.
#' @param x The result.
#' @param digits Significant digits.
#' @param ... Passed to the method for data frames, or graphical parameters.
#' @details
#' * `family`: `"cox"`, `"logistic"`, `"cloglog"`, `"gaussian"` or `"poisson"`.
#' * `terms`: The MSM, as a formula. `lag(A)` is the value at the visit before.
#' * `id`, `visit`, `rep`: The columns of the individual, the visit and the data set, if they have
#'   other names. If each row is a person, write `id = ""`.
#' * `missing`: `"drop"` fits the complete rows. With weights, an individual's follow-up then ends
#'   at its first incomplete row.
#' * `denominator`, `numerator`: Logistic models of a binary treatment. `numerator = "none"` gives
#'   weights that are not stabilised.
#' * `treatment_family`: `"multinomial"` for three or more levels, or `"normal"` for a dose.
#' * `censoring_denominator`, `censoring_numerator`: The same for `censored`.
#' * `by_visit`: `TRUE` fits the weight models at each visit apart.
#' * `cap`: The largest weight.
#' * `cluster`: `FALSE` takes rows as independent in the sandwich.
#' * `bootstrap`, `level`: The resamples, 0 by default, and the level of the intervals.
#' @return A data frame with `method` (`naive`, `sandwich` or `bootstrap`), `term`, `estimate`,
#'   `se`, `lower` and `upper`. A method that fails has missing values and gives a warning. The
#'   attributes `"problems"` and `"seed"` have the causes and the seed.
#' @examples
#' data <- msm_simulate(msm_example("known-quantile"), 2000, seed = 1)
#' analysis <- list(family = "cox", terms = ~ X + A + lag(A),
#'                  denominator = A ~ lag(A) + L, numerator = A ~ lag(A) + X)
#' fit <- msm_fit(analysis, data, bootstrap = 50, seed = 1)
#' fit
#' plot(fit)
#' @export
msm_fit <- function(study, data, bootstrap = NULL, seed = NULL, threads = NULL) {
  values <- c(option_values(bootstrap = bootstrap, seed = seed, threads = threads),
              option_values(default_seed = if (is.null(seed)) draw_seed()))
  file <- study_file(study)
  found <- checked(cpp_fit(file, model_in(study), data_to_fit(data, file), values))
  warn_of(found$notes)
  structure(found$estimates, seed = found$seed, problems = found$problems,
            class = c("msm_fit", "data.frame"))
}

#' @rdname msm_fit
#' @export
print.msm_fit <- function(x, digits = 3, ...) {
  print.data.frame(x, digits = digits, row.names = FALSE, ...)
  invisible(x)
}

#' @rdname msm_fit
#' @export
plot.msm_fit <- function(x, ...) {
  rows <- if (is.null(x[["rep"]])) x$term else paste0(x$term, ", rep ", x$rep)
  plot_intervals(rows, x$method, x$estimate, x$lower, x$upper, 0, "estimate", ...)
  invisible(x)
}
