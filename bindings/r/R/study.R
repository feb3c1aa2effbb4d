#' Run a Simulation Study
#'
#' Simulates and fits many data sets in each scenario, and reports bias, standard errors, coverage
#' and power, each with its Monte Carlo standard error (SE).
#'
#' @param study The path of a study file, or a list with `model`, `replicates`, `scenarios` and
#'   `analysis` (as for [msm_fit()], with the true coefficients as `truth`). It may also have named
#'   `analyses`, `estimands` (`do`, `versus`, `times`, `measures` and `population`) and `truth`.
#'   `scenarios` is a named list of values of `n` and of parameters, which are crossed. Or it is a
#'   data frame or a list of lists, with one scenario in each row or entry. Those may also have a
#'   `name`, another `model`, and a `change` to the model's keys.
#' @param output A folder for the results. With one, an interrupted study continues where it
#'   stopped.
#' @param seed The default is the study's, the folder's, or else one from R's generator.
#' @param replicates,bootstrap Override the study's.
#' @param set Overrides parameters, or narrows the scenarios to one value.
#' @param matches As for [msm_simulate()].
#' @param progress Whether to show the percentage that is done.
#' @param estimators A named list. Each is your own `function(data, scenario)` that returns a
#'   data frame with `term` and `estimate`, and perhaps `se`, `lower`, `upper`, `df`, `method`
#'   and `truth`. broom's `std.error`, `conf.low` and `conf.high` serve too. The scenario is a list
#'   of `n`, `rep`, `seed`, the parameters, and any name as `scenario`. Each call starts from that
#'   seed, and its errors and warnings go into `problems`. The calls run in parallel under
#'   `future::plan()`. Text in place of a function is a command, as for `msmsim study --estimator`.
#' @param estimator_timeout A call that takes more seconds than this has failed.
#' @param x The result.
#' @param digits Decimal places.
#' @param measure `"bias"`, `"coverage"`, `"power"`, `"empirical_se"` or `"model_se"`.
#' @param term The terms to plot. The default is all.
#' @param reference Where to draw a line: by default at 0.95 for coverage, and else at 0.
#' @param ... `scenario` (the name of one to run), `do`, `with`, `method`, `shared_size`, `shard`,
#'   `backend`, `device`, `threads` and `batch`, or arguments of the underlying method.
#' @return A list with the `seed`, the data frames `estimates`, `summary` and `problems`, and the
#'   report as `html`.
#' @examples
#' results <- msm_study(list(
#'   model = msm_example("known-quantile"), replicates = 20,
#'   scenarios = list(n = c(250, 500)),
#'   analysis = list(family = "cox", terms = ~ X + A + lag(A),
#'                   denominator = A ~ lag(A) + L, numerator = A ~ lag(A) + X,
#'                   truth = c(X = 0.4, A = -0.5, "lag(A)" = -0.2))
#' ), seed = 1)
#' results
#' plot(results, term = "A")
#'
#' crude <- function(data, scenario) {
#'   fit <- summary(glm(event ~ X + A, binomial("cloglog"), data))$coefficients
#'   data.frame(term = rownames(fit), estimate = fit[, 1], se = fit[, 2])
#' }
#' msm_study(list(model = msm_example("known-quantile"), replicates = 20,
#'                scenarios = list(n = 250), truth = c(X = 0.4, A = -0.5)),
#'           seed = 1, estimators = list(crude = crude))
#' @export
msm_study <- function(study, output = NULL, seed = NULL, replicates = NULL, bootstrap = NULL,
                      set = NULL, matches = NULL, progress = interactive(), ...,
                      estimators = NULL, estimator_timeout = NULL) {
  estimators <- check_estimators(estimators)
  values <- option_values(seed = seed, default_seed = if (is.null(seed)) draw_seed(),
                          replicates = replicates, bootstrap = bootstrap, set = set,
                          matches = matches, estimator_timeout = estimator_timeout, ...)
  values <- c(values, estimator_options(estimators))
  if (!is.null(output)) values <- c(values, output = native_path(output, "output"))
  shown <- -1
  show <- function(share) {
    if (!progress || floor(100 * share) == shown) return()
    shown <<- floor(100 * share)
    message("\r", shown, "%", appendLF = shown == 100)
  }
  found <- checked(cpp_study(study_file(study), model_in(study), values, show,
                             estimator_functions(estimators, estimator_timeout)))
  warn_of(found$notes)
  structure(found[names(found) != "notes"], class = "msm_study")
}

#' @rdname msm_study
#' @export
print.msm_study <- function(x, digits = 3, ...) {
  shown <- x$summary[!endsWith(names(x$summary), "_mcse")]
  measures <- c("bias", "empirical_se", "model_se", "coverage", "power")
  shown[measures] <- round(shown[measures], digits)
  print(shown, row.names = FALSE, ...)
  cat("The seed was ", number_text(x$seed), ". Monte Carlo SEs are in $summary.\n", sep = "")
  invisible(x)
}

#' @rdname msm_study
#' @export
plot.msm_study <- function(x, measure = "bias", term = NULL, reference = NULL, ...) {
  measure <- match.arg(measure, c("bias", "coverage", "power", "empirical_se", "model_se"))
  if (is.null(reference)) reference <- switch(measure, coverage = 0.95, 0)
  rows <- x$summary[is.null(term) | x$summary$term %in% term, ]
  keys <- rows[c(seq_len(match("method", names(rows)) - 1), match("term", names(rows)))]
  varying <- vapply(keys, function(key) length(unique(key)) > 1, NA)
  keys <- keys[if (any(varying)) varying else "term"]
  label_of <- function(name, key) {
    if (is.character(key)) key else paste(name, "=", vapply(key, format, "", scientific = 6))
  }
  parts <- Map(label_of, names(keys), keys)
  value <- rows[[measure]]
  error <- rows[[paste0(measure, "_mcse")]]
  ends <- list(value - 1.96 * error, value + 1.96 * error)
  if (measure %in% c("coverage", "power")) {
    fitted <- length(unique(x$estimates$rep)) - rows$failed
    ends <- wilson_interval(value, ifelse(error > 0, value * (1 - value) / error^2, fitted))
  }
  plot_intervals(do.call(paste, c(unname(parts), sep = ", ")), rows$method, value, ends[[1]],
                 ends[[2]], reference, if (measure == "power") "rejection rate" else measure, ...)
  invisible(x)
}
