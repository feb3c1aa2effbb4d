msm_verify <- function(model, n = NULL, seed = NULL, do = NULL, set = NULL, matches = NULL, ...) {
  if (is.null(seed)) seed <- draw_seed()
  values <- option_values(n = n, seed = seed, do = do, set = set, matches = matches, ...)
  found <- checked(.Call(C_verify, model_file(model), values))
  found$passed <- found$passed == 1
  found$checks$departs <- found$checks$departs == 1
  structure(found, class = "msm_verification")
}

print.msm_verification <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

plot.msm_verification <- function(x, ...) {
  curves <- x$survival
  if (nrow(curves) == 0) input_error("a conditional outcome has no MSM to plot; see msm_truth()")
  regimes <- unique(curves$regime)
  colours <- colours_for(regimes)
  graphics::plot(curves$time, curves$survival, col = colours[curves$regime], pch = 16,
                 ylim = range(curves$survival, curves$truth), xlab = "time",
                 ylab = "survival: simulated (dots) and by the MSM (lines)", ...)
  for (regime in regimes) {
    graphics::lines(curves[curves$regime == regime, c("time", "truth")], col = colours[regime])
  }
  graphics::legend("bottomleft", regimes, col = colours, pch = 16, lty = 1, bty = "n")
  invisible(x)
}
