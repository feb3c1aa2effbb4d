msm_fit <- function(study, data, bootstrap = NULL, seed = NULL, threads = NULL) {
  values <- c(option_values(bootstrap = bootstrap, seed = seed, threads = threads),
              option_values(default_seed = if (is.null(seed)) draw_seed()))
  found <- checked(.Call(C_fit, study_file(study), model_in(study), data_columns(data), values))
  warn_of(found$notes)
  structure(found$estimates, seed = found$seed, problems = found$problems,
            class = c("msm_fit", "data.frame"))
}

print.msm_fit <- function(x, digits = 3, ...) {
  print.data.frame(x, digits = digits, row.names = FALSE, ...)
  invisible(x)
}

plot.msm_fit <- function(x, ...) {
  rows <- if (is.null(x[["rep"]])) x$term else paste0(x$term, ", rep ", x$rep)
  plot_intervals(rows, x$method, x$estimate, x$lower, x$upper, 0, "estimate", ...)
  invisible(x)
}
