# Makes the package complete in itself. It copies the C++ core from the checkout, and the pinned
# libraries from their archives, into tools/, and writes the units that compile them into src/.
# configure and pkgbuild run it. MSMSIM_ARCHIVES names a folder of archives, for use offline.
root <- file.path("..", "..")

copy <- function(from, to) {
  dir.create(to, recursive = TRUE, showWarnings = FALSE)
  stopifnot(length(from) > 0, file.copy(from, to, recursive = TRUE, copy.mode = FALSE))
}

sha256 <- function(file) {
  if (getRversion() >= "4.5") return(unname(tools::sha256sum(file)))
  command <- if (nzchar(Sys.which("sha256sum"))) "sha256sum" else c("shasum", "-a", "256")
  substr(system2(command[1], command[-1], stdin = file, stdout = TRUE), 1, 64)
}

full_address <- function(address) {
  if (!startsWith(address, "debian:")) return(address)
  if (!nzchar(Sys.which("apt-get"))) return(NULL)
  query <- shQuote(c("indextargets", "--format", "$(REPO_URI)", "Label: Debian"))
  mirrors <- system2("apt-get", query, stdout = TRUE, stderr = FALSE)
  if (length(mirrors) > 0) paste0(mirrors[1], sub("debian:", "pool/main/", address))
}

find_archive <- function(pins) {
  folder <- Sys.getenv("MSMSIM_ARCHIVES")
  files <- if (nzchar(folder)) list.files(folder, full.names = TRUE) else character()
  for (file in files[!dir.exists(files)]) if (sha256(file) %in% pins$hash) return(file)
  for (address in unlist(lapply(pins$address, full_address))) {
    file <- tempfile()
    got <- tryCatch(download.file(address, file, mode = "wb", quiet = TRUE), condition = identity)
    if (identical(got, 0L) && sha256(file) %in% pins$hash) return(file)
  }
  stop("could not get ", pins$address[1], "\nwith the SHA-256 ", pins$hash[1], ". Put that ",
       "archive into a folder, and name the folder in the variable MSMSIM_ARCHIVES.", call. = FALSE)
}

# Gives the archive's top folder.
unpack <- function(archive) {
  folder <- tempfile()
  if (identical(readBin(archive, "raw", 7), charToRaw("!<arch>"))) {
    inner <- tempfile()
    system2("ar", c("p", shQuote(archive), "data.tar.xz"), stdout = inner)
    archive <- inner
  }
  stopifnot(untar(archive, exdir = folder) == 0)
  list.files(folder, full.names = TRUE)
}

bundle_libraries <- function() {
  eigen <- c("Core", "Cholesky", "Householder", "Jacobi", "QR")
  # For each library, the folders of tools/libraries and what goes into them.
  wanted <- list(
    highway = list(hwy = c("hwy/*.h", "hwy/ops", "hwy/aligned_allocator.cc", "hwy/per_target.cc",
                           "hwy/targets.cc")),
    fmt = list(. = "include/fmt"),
    tomlplusplus = list(. = "include/toml++"),
    json = list(. = "single_include/nlohmann"),
    fast_float = list(. = "include/fast_float"),
    eigen = list(Eigen = file.path("Eigen", eigen),
                 "Eigen/src" = file.path("Eigen/src", c(eigen, "misc", "plugins")))
  )
  pins <- read.table(file.path(root, "cmake", "libraries.txt"),
                     col.names = c("name", "hash", "address"))
  for (name in names(wanted)) {
    top <- unpack(find_archive(pins[pins$name == name, ]))
    matching <- function(patterns) Sys.glob(file.path(top, patterns))
    for (folder in names(wanted[[name]])) {
      copy(matching(wanted[[name]][[folder]]), file.path("tools", "libraries", folder))
    }
    licences <- matching(c("LICENSE*", "COPYING.*", "share/doc/*/copyright"))
    copy(licences[!dir.exists(licences)], file.path("inst", "licences", name))
  }
}

write_bytes <- function(lines, path) writeBin(charToRaw(paste0(lines, "\n", collapse = "")), path)

write_unit <- function(name, files) {
  if (length(files) == 0) return()
  version <- sprintf("#define MSMSIM_VERSION \"%s\"", read.dcf("DESCRIPTION", "Version"))
  write_bytes(c(version, sprintf("#include \"%s\"", c("settings.h", files))),
              file.path("src", paste0("core_", chartr("/", "_", sub("\\.cpp$", "", name)), ".cpp")))
}

sources_in <- function(folder) {
  files <- list.files(file.path("tools", "core", folder), "\\.cpp$")
  file.path(folder, sort(files, method = "radix"))
}

# A layer is one unit, but for the files that its declaration sets apart. So is each kernel.
write_units <- function() {
  lines <- readLines(file.path(root, "host", "CMakeLists.txt"))
  for (layer in strsplit(grep("^msmsim_layer\\(", lines, value = TRUE), "[() ]")) {
    files <- sources_in(file.path("host", layer[2]))
    is_apart <- basename(files) %in% layer
    write_unit(layer[2], files[!is_apart])
    for (file in files[is_apart]) write_unit(sub("host/", "", file), file)
  }
  write_unit("highway", "highway.h")
  write_unit("kernels", c(sources_in("kernels"), "kernels/cuda/absent.cpp"))
  for (file in sources_in("kernels/cpu")) write_unit(file, file)
}

write_examples <- function() {
  files <- sort(list.files(file.path(root, "examples"), "\\.(toml|csv)$", full.names = TRUE),
                method = "radix")
  texts <- vapply(files, function(file) readChar(file, file.size(file), useBytes = TRUE), "")
  names <- sub("\\.toml$", "", basename(files))
  write_bytes(paste0("{\"", names, "\", R\"toml(", texts, ")toml\"},"),
              file.path("tools", "core", "examples.inc"))
}

unlink(c("tools", "inst/lib", "inst/licences", "src/core_*"), recursive = TRUE)
bundle_libraries()
copy(file.path(root, c("host", "include", "kernels")), file.path("tools", "core"))
unlink(file.path("tools", "core", c("host/cli", "host/platform/console*", "*/CMakeLists.txt",
                                    "kernels/cuda/*.cu*")), recursive = TRUE)
write_examples()
write_units()
