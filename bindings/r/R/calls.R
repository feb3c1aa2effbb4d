# What passes between R and the C++ library.

input_error <- function(...) {
  stop(errorCondition(paste0(...), class = c("msmsim_input_error", "msmsim_error")))
}

# The library returns an error as a list, and a table as a list of columns.
checked <- function(result) {
  if (!is.null(result[["error"]])) {
    stop(errorCondition(result$message, class = c(result$error, "msmsim_error")))
  }
  lapply(result, function(part) if (is.list(part)) list2DF(part) else part)
}

# The fewest of 15 or 17 digits that read back to each number.
number_text <- function(x) {
  short <- sprintf("%.15g", x)
  ifelse(!is.finite(x) | suppressWarnings(as.numeric(short)) == x, short, sprintf("%.17g", x))
}

formula_text <- function(x) {
  if (inherits(x, "formula") && length(x) == 2) x <- x[[2]]
  if (is.numeric(x) || is.logical(x)) return(number_text(as.numeric(x)))
  if (is.character(x)) return(x)
  paste(trimws(deparse(x, 500L, backtick = TRUE, control = "digits17")), collapse = " ")
}

is_assignment <- function(x) inherits(x, "formula") && length(x) == 3

# Gives each unnamed `name ~ value` its name.
by_name <- function(entries) {
  if (inherits(entries, "formula")) entries <- list(entries)
  entries <- as.list(entries)
  labels <- if (is.null(names(entries))) character(length(entries)) else names(entries)
  for (i in which(labels == "" & vapply(entries, is_assignment, NA))) {
    name <- entries[[i]][[2]]
    labels[i] <- if (is.name(name)) as.character(name) else formula_text(name)
    entries[[i]] <- entries[[i]][-2]
  }
  names(entries) <- labels
  entries
}

# As NAME=VALUE. Unnamed text is taken as it is.
assignments <- function(entries) {
  entries <- by_name(entries)
  unlist(Map(function(name, value) {
    if (name != "") paste0(name, "=", formula_text(value)) else
      if (is.list(value) || !is.null(names(value))) assignments(value) else formula_text(value)
  }, names(entries), entries), use.names = FALSE)
}

# The regimes of a list that holds lists or named vectors. Formulas and text together make one.
listed_regimes <- function(value) {
  entries <- by_name(value)
  is_regime <- vapply(entries, function(entry) is.list(entry) || !is.null(names(entry)), NA)
  if (!any(is_regime & names(entries) == "")) return(list())
  lapply(seq_along(entries), function(i) entries[i])
}

is_numbers <- function(value) is.numeric(value) && !is.object(value) && all(is.finite(value))

# Each number with its name, and with the spelling that a study's folder records. The rest is text.
named_numbers <- function(entries) {
  entries <- by_name(entries)
  parts <- lapply(seq_along(entries), function(i) {
    text <- assignments(entries[i])
    value <- entries[[i]]
    if (names(entries)[i] == "" || length(value) != 1 || !is_numbers(value)) return(as.list(text))
    list(list(enc2utf8(names(entries)[i]), as.double(value), enc2utf8(text)))
  })
  do.call(c, parts)
}

under_name <- function(name, values) structure(as.list(values), names = rep(name, length(values)))

regime_values <- function(name, value) {
  regimes <- listed_regimes(value)
  if (name == "versus" && length(regimes) > 1) {
    input_error("versus takes one regime, but was given a list of ", length(regimes))
  }
  if (name == "versus" || length(regimes) == 0) return(under_name(name, assignments(value)))
  do.call(c, lapply(regimes, function(one) c(regime = "", under_name(name, assignments(one)))))
}

# The library's values for one argument, as a named list.
one_option <- function(name, value) {
  if (name %in% c("do", "versus")) return(regime_values(name, value))
  if (name %in% c("set", "target")) return(under_name(name, named_numbers(value)))
  if (is_numbers(value)) return(under_name(name, list(as.double(value))))
  under_name(name, paste(formula_text(value), collapse = if (name == "shard") "/" else ","))
}

option_values <- function(...) {
  given <- Filter(length, list(...))
  values <- do.call(c, unname(Map(one_option, names(given), given)))
  lapply(values, function(value) if (is.character(value)) enc2utf8(value) else value)
}

draw_seed <- function() sample.int(.Machine$integer.max, 1L)

native_path <- function(path, what) {
  if (!is.character(path) || length(path) != 1 || is.na(path)) {
    input_error("the ", what, " must be a path", switch(what,
      model = ", or come from msm_model()", study = " or a list", data = " or a data frame"
    ))
  }
  if (.Platform$OS.type == "windows") enc2utf8(path.expand(path)) else enc2native(path.expand(path))
}

model_file <- function(model) {
  if (inherits(model, "msm_model")) c(model$name, model$text) else native_path(model, "model")
}

# The model of a study that is a list, unless it is a path.
model_in <- function(study) {
  if (is.list(study) && is.list(study[["model"]])) model_file(study$model)
}

# One of [[scenarios]]. An empty cell of a data frame sets nothing.
scenario_entry <- function(entry) {
  entry <- lapply(entry, function(value) if (is.factor(value)) as.character(value) else value)
  entry <- Filter(function(value) !(is.atomic(value) && length(value) == 1 && is.na(value)), entry)
  if (inherits(entry[["model"]], "msm_model")) entry$model <- list(text = entry$model$text)
  if (is.character(entry[["model"]])) entry$model <- path.expand(entry$model)
  if (is.list(entry[["change"]])) {
    entry$change <- lapply(entry$change, function(x) if (is_assignment(x)) by_name(x) else x)
  }
  entry
}

# A data frame means its rows, as does a list without names. A list with names is a grid.
listed_scenarios <- function(scenarios) {
  if (is.data.frame(scenarios)) {
    if (nrow(scenarios) == 0) input_error("the data frame of scenarios has no rows")
    if (!"name" %in% names(scenarios) && is.character(attr(scenarios, "row.names"))) {
      scenarios$name <- rownames(scenarios)
    }
    scenarios <- lapply(seq_len(nrow(scenarios)), function(row) lapply(scenarios, `[[`, row))
  }
  if (is.list(scenarios) && !is_table(scenarios)) lapply(scenarios, scenario_entry) else scenarios
}

study_file <- function(study) {
  if (inherits(study, "msm_model") || !is.list(study)) {
    return(if (is.list(study)) model_file(study) else native_path(study, "study"))
  }
  if ("family" %in% names(study)) study <- list(analysis = study)
  study$model <- if (!is.null(study[["model"]]) && !is.list(study$model)) path.expand(study$model)
  study$scenarios <- listed_scenarios(study[["scenarios"]])
  c("<study>", to_toml(study))
}

warn_of <- function(notes) {
  if (nzchar(notes)) warning(warningCondition(trimws(notes), class = "msmsim_warning"))
}

print_text <- function(x) {
  cat(x$text)
  invisible(x)
}
