new_model <- function(name, text) structure(list(name = name, text = text), class = "msm_model")

data_table <- function(data, unobserved) {
  if (is.null(data)) return(NULL)
  if (is.data.frame(data) || !is.list(data)) {
    input_error("data must be a list with file, baseline and background\n",
                "Save a data frame with write.csv(), and give its path as file.")
  }
  data$file <- native_path(data[["file"]], "data file")
  hidden <- union(data[["unobserved"]], intersect(unobserved, c(data$baseline, data$background)))
  data$unobserved <- if (length(hidden) > 0) hidden
  data
}

msm_model <- function(visits = NULL, times = NULL, end = NULL, parameters = NULL, baseline = NULL,
                      background = NULL, confounders = NULL, treatments = NULL, first = NULL,
                      unobserved = NULL, outcome = NULL, censoring = NULL, changes = NULL,
                      matches = NULL, ..., competing = NULL, data = NULL) {
  variables <- lapply(
    list(baseline = baseline, background = background, confounders = confounders,
         treatments = treatments),
    by_name
  )
  first <- by_name(first)
  data <- data_table(data, unobserved)
  unknown <- setdiff(c(names(first), setdiff(unobserved, data[["unobserved"]])),
                     unlist(lapply(variables, names)))
  if (length(unknown) > 0) {
    input_error("first or unobserved names \"", unknown[1], "\", which is not a variable")
  }
  with_keys <- function(value, name) {
    if (!name %in% c(names(first), unobserved)) return(value)
    list(value = value, first = first[[name]], observed = if (name %in% unobserved) FALSE)
  }
  variables <- lapply(variables, function(table) Map(with_keys, table, names(table)))
  new_model("<model>", to_toml(c(
    list(visits = visits, times = unname(times), end = end, parameters = parameters),
    list(data = data),
    variables,
    list(outcome = outcome, competing = competing, censoring = censoring, changes = changes,
         matches = matches, ...)
  )))
}

msm_example <- function(name = "starter") {
  found <- checked(.Call(C_example, as.character(name)[1]))
  new_model(found$name, found$text)
}

print.msm_model <- function(x, ...) {
  cat(x$text)
  invisible(x)
}

msm_check <- function(model, set = NULL, do = NULL, method = NULL, matches = NULL,
                      shared_size = NULL) {
  values <- option_values(
    set = set, do = do, method = method, matches = matches, shared_size = shared_size
  )
  structure(checked(.Call(C_check, model_file(model), values)), class = "msm_check")
}

print.msm_check <- print.msm_model
