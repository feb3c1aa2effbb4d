colours_for <- function(groups) {
  palette <- grDevices::palette.colors(9, "Okabe-Ito")[c(7, 6, 4, 8, 2, 3, 1)]
  structure(rep_len(unname(palette), length(groups)), names = groups)
}

legend_above <- function(colours) {
  # Without the spaces, the longest name would touch the next dot.
  graphics::legend("bottom", paste0(names(colours), "   "), col = colours, pch = 16, horiz = TRUE,
                   bty = "n", inset = c(0, 1), xpd = TRUE)
}

# The lower and the upper ends of 95% intervals, which stay within 0 and 1.
wilson_interval <- function(share, count) {
  pull <- 1.96^2 / count
  middle <- (share + pull / 2) / (1 + pull)
  half <- sqrt(pull * share * (1 - share) + pull^2 / 4) / (1 + pull)
  list(pmax(middle - half, 0), pmin(middle + half, 1))
}

# A dot with its interval for each row and method.
plot_intervals <- function(rows, methods, value, lower, upper, reference, label, ...) {
  if (!any(is.finite(value))) input_error("there is nothing to plot: every ", label, " is missing")
  names <- unique(rows)
  colours <- colours_for(unique(methods))
  y <- length(names) + 1 - match(rows, names) -
    0.2 * (match(methods, names(colours)) - (length(colours) + 1) / 2)
  margins <- graphics::par("mai")
  margins[2] <- max(graphics::strwidth(names, "inches")) + 0.4
  before <- graphics::par(mai = margins)
  on.exit(graphics::par(before))
  graphics::plot(value, y, col = colours[methods], pch = 16, yaxt = "n", xlab = label, ylab = "",
                 xlim = range(value, lower, upper, reference, finite = TRUE),
                 ylim = c(0.5, length(names) + 0.5), ...)
  graphics::axis(2, rev(seq_along(names)), names, las = 1, tick = FALSE)
  graphics::abline(v = reference, lty = 2)
  graphics::segments(lower, y, upper, y, col = colours[methods])
  legend_above(colours)
}
