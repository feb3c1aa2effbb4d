# Writes nested lists as the text of a model or a study file.

toml_string <- function(x) {
  x <- gsub("([\"\\\\])", "\\\\\\1", enc2utf8(x))
  paste0("\"", gsub("\n", "\\n", x, fixed = TRUE), "\"")
}

toml_key <- function(x) ifelse(grepl("^[A-Za-z0-9_-]+$", x, perl = TRUE), x, toml_string(x))

is_table <- function(x) {
  is_assignment(x) || !is.null(names(x)) || is.list(x) && any(vapply(x, is_assignment, NA))
}

toml_scalar <- function(x) {
  if (is.na(x)) input_error("a model or a study cannot hold NA")
  if (is.logical(x)) tolower(x) else if (is.numeric(x)) number_text(x) else toml_string(x)
}

toml_value <- function(x, as_list = FALSE) {
  if (is.language(x)) {
    text <- toml_string(formula_text(x))
    return(if (as_list) paste0("[", text, "]") else text)
  }
  if (is_table(x)) return(paste0("{", paste(toml_lines(x), collapse = ", "), "}"))
  if (as_list || is.list(x) || length(x) != 1) {
    return(paste0("[", paste(vapply(x, toml_value, ""), collapse = ", "), "]"))
  }
  toml_scalar(x)
}

# `lists` names the keys that take a list even of one value.
toml_lines <- function(entries, lists = character()) {
  entries <- Filter(Negate(is.null), by_name(entries))
  if (any(names(entries) == "")) {
    input_error("an entry has no name\nWrite name ~ formula, or name = value.")
  }
  # A list of formulas is otherwise a table.
  is_models <- names(entries) %in% c("denominator", "numerator") & vapply(entries, is.list, NA) &
    vapply(entries, function(entry) is.null(names(entry)), NA)
  entries[is_models] <- lapply(entries[is_models], vapply, formula_text, "")
  values <- Map(toml_value, entries, names(entries) %in% lists)
  paste(toml_key(names(entries)), unlist(values), sep = " = ", recycle0 = TRUE)
}

to_toml <- function(file) {
  file <- Filter(length, file)
  tables <- vapply(file, is_table, NA)
  section <- function(name, table) {
    c("", paste0("[", toml_key(name), "]"), toml_lines(table, if (name == "outcome") "odds_ratios"))
  }
  sections <- Map(section, names(file)[tables], file[tables])
  enc2utf8(paste0(c(toml_lines(file[!tables], "times"), unlist(sections)), "\n", collapse = ""))
}
