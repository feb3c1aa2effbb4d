#' Verify that Data Obey the MSM
#'
#' Simulates under several regimes, and compares the failures with the marginal structural model by
#' visit and by baseline variable. It also checks that risk quantiles are uniform, and describes
#' confounding, positivity and the sensitivity to the matches. A false alarm has a chance of at most
#' 0.1%.
#'
#' @param model,seed,set,matches As for [msm_simulate()].
#' @param n The individuals under each regime. The default is smaller for a slower model.
#' @param do A list of regimes, as in `list(A ~ 0, A ~ k < 2)` or `list(c(A = 1), c(C = 1))`.
#'   Formulas of different treatments in a row make one regime. The default is each level of a
#'   treatment, or two values of a dose, and a switch half way.
#' @param x The result.
#' @param endpoint The name of an endpoint to plot. The default is the first, if failures have no
#'   MSM.
#' @param ... `method`, `shared_size`, `backend`, `device`, `threads` and `batch`, or graphical
#'   parameters for `plot`.
#' @return A list with `passed`, `seed`, the report as `text` and as `html`, and the data frames
#'   `checks`, `survival`, `calibration` (the checks of `failure_probability`) and `endpoints`
#'   (their means). The plot shows survival, or an endpoint's mean, against the truth.
#' @examples
#' found <- msm_verify(msm_example("known-quantile"), n = 5000, seed = 1)
#' found
#' plot(found)
#' @export
msm_verify <- function(model, n = NULL, seed = NULL, do = NULL, set = NULL, matches = NULL, ...) {
  if (is.null(seed)) seed <- draw_seed()
  values <- option_values(n = n, seed = seed, do = do, set = set, matches = matches, ...)
  found <- checked(cpp_verify(model_file(model), values))
  found$checks$departs <- found$checks$departs == 1
  found$calibration$departs <- found$calibration$departs == 1
  structure(found, class = "msm_verification")
}

#' @rdname msm_verify
#' @export
print.msm_verification <- function(x, ...) print_text(x)

#' @rdname msm_verify
#' @export
plot.msm_verification <- function(x, ..., endpoint = NULL) {
  curves <- x$survival
  measure <- "survival"
  if (NROW(x$endpoints) > 0 && (nrow(curves) == 0 || !is.null(endpoint))) {
    endpoint <- match.arg(endpoint, unique(x$endpoints$endpoint))
    curves <- x$endpoints[x$endpoints$endpoint == endpoint, ]
    measure <- "mean"
  }
  if (nrow(curves) == 0) input_error("a conditional outcome has no MSM to plot; see msm_truth()")
  regimes <- unique(curves$regime)
  colours <- colours_for(regimes)
  graphics::plot(curves$time, curves[[measure]], col = colours[curves$regime], pch = 16,
                 ylim = range(curves[[measure]], curves$truth), xlab = "time",
                 ylab = paste(measure, "(dots: data, lines: MSM)"), ...)
  for (regime in regimes) {
    graphics::lines(curves[curves$regime == regime, c("time", "truth")], col = colours[regime])
  }
  graphics::legend("bottomleft", regimes, col = colours, pch = 16, lty = 1, bty = "n")
  invisible(x)
}
