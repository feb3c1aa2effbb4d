# Turns the columns of a data frame into the library's: numbers, or codes from 0 with their levels.

as_levels <- function(column) {
  codes <- as.factor(column)
  structure(as.double(unclass(codes)) - 1, levels = enc2utf8(levels(codes)),
            is_factor = is.factor(column))
}

# From the bits, since bit64 may not be loaded. Beyond 2^53, two identifiers could become one.
from_integer64 <- function(column) {
  bytes <- writeBin(as.vector(unclass(column)), raw(), endian = "little")
  parts <- matrix(readBin(bytes, "integer", 4 * length(column), 2, FALSE, "little"), 4)
  high <- (parts[4, ] - 2^16 * (parts[4, ] >= 2^15)) * 2^16 + parts[3, ]
  values <- high * 2^32 + parts[2, ] * 2^16 + parts[1, ]
  values[values == -2^63] <- NA
  if (!any(abs(values) >= 2^53, na.rm = TRUE)) return(values)
  loadNamespace("bit64")
  as_levels(as.character(column))
}

# The codes that SPSS declares as missing.
without_missing_codes <- function(column) {
  values <- as.vector(unclass(column))
  values[values %in% attr(column, "na_values")] <- NA
  range <- attr(column, "na_range")
  if (!is.null(range)) values[which(values >= range[1] & values <= range[2])] <- NA
  values
}

# The library reads these as days in Surv(), and must know of a change to or from summer time.
time_text <- function(column) {
  is_utc <- all(format(column, "%z") %in% c("+0000", NA))
  if (is_utc && all(unclass(column) %% 1 == 0, na.rm = TRUE)) return(as.character(column))
  format(column, "%Y-%m-%d %H:%M:%OS6%z")
}

library_column <- function(column) {
  if (inherits(column, "integer64")) return(from_integer64(column))
  if (inherits(column, "haven_labelled")) column <- without_missing_codes(column)
  if (inherits(column, "POSIXt")) column <- time_text(as.POSIXct(column))
  if (is.numeric(column) || is.logical(column) || inherits(column, "difftime")) {
    return(as.double(column))
  }
  as_levels(if (is.factor(column)) column else as.character(column))
}

is_plain_column <- function(column) {
  inherits(column, "POSIXlt") || is.atomic(column) && NCOL(column) == 1
}

is_usable_surv <- function(column) {
  inherits(column, "Surv") && attr(column, "type") %in% c("right", "counting")
}

# As y[time] and y[status], which the library joins again.
surv_columns <- function(column, name) {
  parts <- unclass(column)
  columns <- lapply(colnames(parts), function(part) as.double(parts[, part]))
  structure(columns, names = paste0(name, "[", colnames(parts), "]"))
}

library_columns <- function(data) {
  data <- as.list(data)
  is_surv <- vapply(data, is_usable_surv, NA)
  columns <- c(lapply(data[vapply(data, is_plain_column, NA)], library_column),
               do.call(c, unname(Map(surv_columns, data[is_surv], names(data)[is_surv]))))
  structure(columns, names = enc2utf8(as.character(names(columns))))
}

# Those that the study may use as numbers, so that no other column can do harm. A key is no column,
# and nor is a code a number where it is compared, or stands in factor() or strata().
named_columns <- function(data, file) {
  text <- if (length(file) > 1) file[2] else if (file.exists(file)) readLines(file, warn = FALSE)
  text <- paste(sub("^\\s*#.*", "", text, useBytes = TRUE), collapse = " ")
  is_named <- function(name) {
    pattern <- paste0("(?<![\\w.[]|factor\\(|strata\\()\\Q", name, "\\E(?![\\w.(]|\\s*!?=)")
    grepl(pattern, text, perl = TRUE, useBytes = TRUE)
  }
  as.list(data)[vapply(enc2utf8(names(data)), is_named, NA)]
}

check_column <- function(column, name) {
  if (inherits(column, "Surv") && !is_usable_surv(column)) {
    input_error("the column ", name, " is a Surv of the type \"", attr(column, "type"),
                "\"\nUse Surv(time, status) or Surv(start, stop, status), with one kind of event.")
  }
  if (!inherits(column, "Surv") && !is_plain_column(column)) {
    input_error("the column ", name, " is a ", if (is.list(column)) "list" else "matrix",
                "\nGive each of its parts a column of its own.")
  }
  if (!inherits(column, "haven_labelled") || !is.numeric(unclass(column))) return()
  labels <- attr(column, "labels")
  labels <- labels[!is.na(labels) & labels %in% without_missing_codes(column)]
  words <- "missing|unknown|refus|n.t know|not (known|applicable|asked)|no answer|^(n/?a|dk)$"
  codes <- labels[grepl(words, names(labels), ignore.case = TRUE)]
  if (length(codes) > 0) {
    input_error("the column ", name, " has the value ", codes[1], ", which is labelled \"",
                names(codes)[1], "\"\nSet it to NA, or convert the column with haven::as_factor().",
                " If it is a true number, use haven::zap_labels().")
  }
}

warn_of_units <- function(columns) {
  spans <- Filter(function(column) inherits(column, "difftime"), columns)
  units <- vapply(spans, attr, "", "units")
  if (length(unique(units)) < 2) return()
  warn_of(paste0("these columns are in different units, and each is taken as it is: ",
                 paste(names(units), "in", units, collapse = ", ")))
}

# `file` is the study's, as study_file() gives it.
data_to_fit <- function(data, file) {
  tables <- c("ArrowTabular", "RecordBatchReader", "RPolarsDataFrame", "polars_data_frame")
  if (inherits(data, tables)) data <- as.data.frame(data)
  if (!is.data.frame(data)) return(native_path(data, "data"))
  named <- named_columns(data, file)
  Map(check_column, named, names(named))
  warn_of_units(named)
  library_columns(data)
}
