#' Find the Parameters that Give Target Proportions
#'
#' Searches, with common random numbers, for the values of some parameters that give the wanted
#' proportions who fail, are censored, have the competing event or are treated. If a
#' target cannot be reached, it warns and gives the closest values that it found.
#'
#' @param model,seed,do,matches As for [msm_simulate()].
#' @param vary The names of parameters, one for each target.
#' @param target Proportions with the names `failed`, `censored`, `competing` or `treated`. Where
#'   several treatments are drawn, write `treated.A`.
#' @param n The individuals in the last trials. The default is smaller for a slower model.
#' @param set Overrides parameters, or gives the start of those that are varied.
#' @param x The result.
#' @param ... `method`, `shared_size`, `backend`, `device`, `threads` and `batch`.
#' @return A list with `reached`, `seed`, `values` (to pass as the argument `set`), the report as
#'   `text`, and the data frames `parameters` and `targets`, with Monte Carlo SEs in `mcse`.
#' @examples
#' model <- msm_example("calibration")
#' found <- msm_calibrate(model, "b0", c(failed = 0.3), n = 4000, matches = 50)
#' found
#' data <- msm_simulate(model, 1000, set = found$values)
#' @export
msm_calibrate <- function(model, vary, target, n = NULL, seed = NULL, set = NULL, do = NULL,
                          matches = NULL, ...) {
  if (is.null(seed)) seed <- draw_seed()
  values <- option_values(vary = vary, target = target, n = n, seed = seed, set = set, do = do,
                          matches = matches, ...)
  found <- checked(cpp_calibrate(model_file(model), values))
  warn_of(found$notes)
  found$values <- structure(found$parameters$value, names = found$parameters$parameter)
  structure(found[names(found) != "notes"], class = "msm_calibration")
}

#' True Curves and Effects
#'
#' Gives the true survival, risk and restricted mean survival under a regime, without censoring, and
#' their contrasts with those under another. It integrates the marginal structural model (MSM) over
#' the baseline variables where that suffices, and otherwise simulates. It warns of a regime that
#' depends on the confounders, which the MSM does not describe.
#'
#' @param model,seed,set,matches As for [msm_simulate()].
#' @param do,versus Regimes, as in `c(A = 1)` or `A ~ k >= 3`.
#' @param times The times to report. The default is the end of each visit's interval.
#' @param n The individuals to average over. The default is smaller for a slower model.
#' @param bound Whether to add the efficiency bounds `risk_bound` and `risk_difference_bound`: n
#'   times the least variance that a nonparametric estimator can have.
#' @param x The result.
#' @param measure One of the measures in `curves`.
#' @param ... `method`, `shared_size`, `backend`, `device`, `threads` and `batch`, or graphical
#'   parameters for `plot`.
#' @return A list with `seed`, a summary as `text`, and the data frame `curves`, whose columns are
#'   `regime`, `measure`, `time`, `value`, `mcse` and `method`. The measures are `survival`, `risk`
#'   and `rmst`, and with `versus` also `risk_difference`, `risk_ratio` and `rmst_difference`. A
#'   competing event adds `competing_risk`, `time_lost` (the area under the risk) and their
#'   differences.
#' @examples
#' truth <- msm_truth(msm_example("calibration"), c(A = 1), c(A = 0), n = 10000)
#' truth
#' plot(truth)
#' @export
msm_truth <- function(model, do = NULL, versus = NULL, times = NULL, n = NULL, seed = NULL,
                      set = NULL, matches = NULL, ..., bound = FALSE) {
  if (is.null(seed)) seed <- draw_seed()
  if (!isTRUE(bound) && !isFALSE(bound)) input_error("bound must be TRUE or FALSE")
  values <- option_values(do = do, versus = versus, times = times, n = n, seed = seed, set = set,
                          matches = matches, bound = as.double(bound), ...)
  found <- checked(cpp_truth(model_file(model), values))
  warn_of(found$notes)
  structure(found[names(found) != "notes"], class = "msm_truth")
}

#' @rdname msm_calibrate
#' @export
print.msm_calibration <- function(x, ...) print_text(x)

#' @rdname msm_truth
#' @export
print.msm_truth <- function(x, ...) print_text(x)

#' @rdname msm_truth
#' @export
plot.msm_truth <- function(x, measure = "risk", ...) {
  if (missing(measure) && !measure %in% x$curves$measure) measure <- NULL
  measure <- match.arg(measure, unique(x$curves$measure))
  curves <- x$curves[x$curves$measure == measure, ]
  colours <- colours_for(unique(curves$regime))
  graphics::plot(curves$time, curves$value, col = colours[curves$regime], pch = 16, xlab = "time",
                 ylab = measure, ...)
  for (regime in names(colours)) {
    graphics::lines(curves[curves$regime == regime, c("time", "value")], col = colours[regime])
  }
  legend_above(colours)
  invisible(x)
}
