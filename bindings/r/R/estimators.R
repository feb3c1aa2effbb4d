# Runs the user's own estimators for a study: here, or under a plan of the package future.

# A call is a list of the estimator, its data, its scenario and the time limit. This gives the value
# or the error, and the warnings. It uses base R alone, so it is cheap to send to a worker.
run_call <- function(call) {
  usual_seed <- globalenv()$.Random.seed
  on.exit(if (is.null(usual_seed)) {
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", usual_seed, globalenv()) # nolint: object_name_linter.
  })
  set.seed(call$scenario$seed, "Mersenne-Twister", "Inversion", "Rejection")
  heard <- character()
  keep <- function(condition) {
    heard <<- c(heard, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  limited <- function() {
    if (is.finite(call$timeout)) {
      on.exit(setTimeLimit())
      setTimeLimit(elapsed = call$timeout, transient = TRUE)
    }
    call$estimator(list2DF(call$data), call$scenario)
  }
  start <- proc.time()[["elapsed"]]
  reply <- tryCatch(list(value = withCallingHandlers(limited(), warning = keep)),
                    error = function(condition) list(error = conditionMessage(condition)))
  # Compiled code may not notice the limit, and the estimator may have caught its error.
  if (proc.time()[["elapsed"]] - start > call$timeout - 0.002) {
    return(list(error = paste("it took longer than", call$timeout, "s")))
  }
  c(reply, list(warnings = heard))
}
environment(run_call) <- baseenv()

# As the library takes it: the table's columns, the warnings, and an error or else "".
library_reply <- function(reply) {
  heard <- enc2utf8(as.character(reply$warnings))
  if (!is.null(reply$error)) {
    return(list(list(), heard, enc2utf8(paste0(if (!nzchar(reply$error[1])) "an error",
                                               reply$error[1]))))
  }
  value <- reply$value
  if (!is.list(value) || is.null(names(value))) {
    wanted <- "it must return a data frame with term and estimate, not"
    return(list(list(), heard, paste(wanted, class(value)[1])))
  }
  # The library names the columns that it ignores, so each must reach it.
  table <- lapply(as.list(value), function(cells) if (is_plain_column(cells)) cells else double())
  list(library_columns(table), heard, "")
}

count_workers <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) return(0)
  min(future::nbrOfWorkers(), 1000)
}

# What the estimators use of the workspace and of attached packages must go to the workers too.
exports_of <- function(estimators) {
  found <- lapply(estimators, function(estimator) {
    future::getGlobalsAndPackages(estimator, envir = environment(estimator), substitute = FALSE)
  })
  globals <- do.call(c, lapply(unname(found), function(each) unclass(each$globals)))
  where <- do.call(c, lapply(unname(found), function(each) attr(each$globals, "where")))
  # The rest travel in each function's own environment.
  is_global <- vapply(where, function(place) environmentName(place) != "" || is.null(place), NA)
  globals <- globals[is_global]
  # A formula may name a function where no search finds it, so every attached package is attached.
  list(globals = as.list(globals[!duplicated(names(globals))]),
       packages = rev(setdiff(.packages(), "base")))
}

# A list of replies, or NULL for a chunk whose worker was lost.
run_chunks <- function(chunks, exports) {
  futures <- lapply(chunks, function(chunk) {
    globals <- c(exports$globals, list(.msmsim_calls = chunk, .msmsim_run = run_call))
    tryCatch(future::future(quote(lapply(.msmsim_calls, .msmsim_run)), substitute = FALSE,
                            globals = globals, packages = exports$packages, seed = NULL),
             FutureError = function(condition) NULL)
  })
  lapply(futures, function(future) {
    if (is.null(future)) return(NULL)
    tryCatch(suppressWarnings(future::value(future)), FutureError = function(condition) NULL)
  })
}

restart_workers <- function() {
  plans <- future::plan("list")
  try(future::plan(future::sequential), silent = TRUE)
  future::plan(plans)
  if (is.null(run_chunks(list(list()), list())[[1]])) {
    stop(errorCondition("the workers of future::plan() were lost, and could not be started again",
                        class = c("msmsim_run_error", "msmsim_error")))
  }
}

# After a loss, each call runs alone, to find out which is to blame.
run_in_futures <- function(calls, workers, exports) {
  chunks <- split(calls, ceiling(seq_along(calls) * workers / length(calls)))
  replies <- run_chunks(chunks, exports)
  is_lost <- vapply(replies, is.null, NA)
  if (any(is_lost)) restart_workers()
  alone <- function(call) {
    reply <- run_chunks(list(list(call)), exports)[[1]]
    if (!is.null(reply)) return(reply[[1]])
    restart_workers()
    list(error = "it crashed its worker")
  }
  replies[is_lost] <- lapply(chunks[is_lost], lapply, alone)
  do.call(c, unname(replies))
}

check_estimators <- function(estimators) {
  is_valid <- function(x) is.function(x) || is.character(x) && length(x) == 1 && !is.na(x)
  if (is.function(estimators) || sum(nzchar(names(estimators))) < length(estimators) ||
        !all(vapply(estimators, is_valid, NA))) {
    input_error("estimators must be a named list of functions or commands\n",
                "For example: list(mine = function(data, scenario) ...)")
  }
  as.list(estimators)
}

estimator_options <- function(estimators) {
  commands <- unlist(Filter(is.character, estimators))
  texts <- paste0(names(commands), "=", commands, recycle0 = TRUE)
  structure(enc2utf8(texts), names = rep("estimator", length(texts)))
}

# As the library takes them: the definitions, the function that runs calls, and the workers.
estimator_functions <- function(estimators, timeout) {
  functions <- Filter(is.function, estimators)
  workers <- if (length(functions) > 0) count_workers() else 0
  exports <- if (workers > 0) exports_of(functions)
  run <- function(given) {
    calls <- lapply(given, function(call) {
      list(estimator = functions[[call[[1]]]], data = call[[2]],
           scenario = c(call[[3]], if (nzchar(call[[4]])) list(scenario = call[[4]])),
           timeout = c(timeout, Inf)[1])
    })
    replies <- if (workers > 0) run_in_futures(calls, workers, exports) else lapply(calls, run_call)
    lapply(replies, library_reply)
  }
  definitions <- vapply(functions, function(f) paste(deparse(f), collapse = "\n"), "")
  list(structure(enc2utf8(definitions), names = as.character(names(functions))), run,
       max(workers, 1))
}
