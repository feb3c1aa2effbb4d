msm_calibrate <- function(model, vary, target, n = NULL, seed = NULL, set = NULL, do = NULL,
                          matches = NULL, ...) {
  if (is.null(seed)) seed <- draw_seed()
  values <- option_values(vary = vary, target = target, n = n, seed = seed, set = set, do = do,
                          matches = matches, ...)
  found <- checked(.Call(C_calibrate, model_file(model), values))
  warn_of(found$notes)
  found$reached <- found$reached == 1
  found$values <- structure(found$parameters$value, names = found$parameters$parameter)
  structure(found[names(found) != "notes"], class = "msm_calibration")
}

msm_truth <- function(model, do = NULL, versus = NULL, times = NULL, n = NULL, seed = NULL,
                      set = NULL, matches = NULL, ...) {
  if (is.null(seed)) seed <- draw_seed()
  values <- option_values(do = do, versus = versus, times = times, n = n, seed = seed, set = set,
                          matches = matches, ...)
  found <- checked(.Call(C_truth, model_file(model), values))
  warn_of(found$notes)
  structure(found[names(found) != "notes"], class = "msm_truth")
}

print.msm_calibration <- print.msm_model
print.msm_truth <- print.msm_model

plot.msm_truth <- function(x, measure = "risk", ...) {
  measure <- match.arg(measure, unique(x$curves$measure))
  curves <- x$curves[x$curves$measure == measure, ]
  colours <- colours_for(unique(curves$regime))
  graphics::plot(curves$time, curves$value, col = colours[curves$regime], pch = 16, xlab = "time",
                 ylab = measure, ...)
  for (regime in names(colours)) {
    graphics::lines(curves[curves$regime == regime, c("time", "value")], col = colours[regime])
  }
  graphics::legend("bottom", names(colours), col = colours, pch = 16, horiz = TRUE, bty = "n",
                   inset = c(0, 1), xpd = TRUE)
  invisible(x)
}
