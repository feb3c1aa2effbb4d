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
  found <- checked(.Call(C_study, study_file(study), model_in(study), values, show,
                         estimator_functions(estimators, estimator_timeout)))
  warn_of(found$notes)
  structure(found[names(found) != "notes"], class = "msm_study")
}

print.msm_study <- function(x, digits = 3, ...) {
  shown <- x$summary[!endsWith(names(x$summary), "_mcse")]
  measures <- c("bias", "empirical_se", "model_se", "coverage", "power")
  shown[measures] <- round(shown[measures], digits)
  print(shown, row.names = FALSE, ...)
  cat("The seed was ", number_text(x$seed), ". Monte Carlo errors are in $summary.\n", sep = "")
  invisible(x)
}

plot.msm_study <- function(x, measure = "bias", term = NULL, reference = NULL, ...) {
  measure <- match.arg(measure, c("bias", "coverage", "power", "empirical_se", "model_se"))
  if (is.null(reference)) reference <- switch(measure, coverage = 0.95, 0)
  rows <- x$summary[is.null(term) | x$summary$term %in% term, ]
  keys <- rows[c(seq_len(match("method", names(rows)) - 1), match("term", names(rows)))]
  varying <- vapply(keys, function(key) length(unique(key)) > 1, NA)
  keys <- keys[if (any(varying)) varying else "term"]
  parts <- Map(function(name, key) if (name == "term") key else paste(name, "=", key),
               names(keys), keys)
  value <- rows[[measure]]
  margin <- 1.96 * rows[[paste0(measure, "_mcse")]]
  plot_intervals(do.call(paste, c(unname(parts), sep = ", ")), rows$method, value, value - margin,
                 value + margin, reference, measure, ...)
  invisible(x)
}
