# The last step of an exported script.

#' R's numbers for the quantities that a script checks, with their Monte Carlo standard errors.
#'
#' @param doe What `equivalence` gives, or NULL.
numbers_of <- function(fit, doe) {
  error <- function(name, size) if (is.null(fit$mcse[[name]])) numeric(size) else fit$mcse[[name]]
  found <- data.frame(
    quantity = c("value", "uncertainty", "low", "high", if (!is.null(fit[["tau"]])) "tau"), lab = "",
    r = c(fit$value, fit$uncertainty, fit$interval, fit[["tau"]]),
    r_mcse = c(error("value", 1), error("uncertainty", 1), error("interval", 2), if (!is.null(fit[["tau"]])) error("tau", 1))
  )
  for (name in if (!is.null(doe)) c("difference", "expanded")) {
    table <- doe$unilateral
    rows <- data.frame(quantity = name, lab = fit$labels, r = table[, name], r_mcse = table[, paste0(name, "_mcse")])
    found <- rbind(found, rows)
  }
  found
}

#' Print both sets of numbers, and stop if any two differ by more than their tolerance.
#'
#' The tolerance is the allowance for rounding and solvers, plus the combined Monte Carlo standard
#' error times a factor that a correct calculation exceeds in one run of 500.
check_against <- function(expected, found) {
  found <- found[match(paste(expected$quantity, expected$lab), paste(found$quantity, found$lab)), ]
  error <- sqrt(expected$mcse^2 + found$r_mcse^2)
  factor <- qt(1 - 0.001 / max(1, sum(error > 0)), 25)
  table <- data.frame(expected[c("quantity", "lab", "pyconsensus")], R = found$r, tolerance = expected$allowance + factor * error)
  agrees <- abs(table$pyconsensus - table$R) <= table$tolerance
  table$verdict <- ifelse(agrees %in% TRUE, "agree", "DISAGREE")
  table$lab <- encodeString(table$lab)
  print(table, digits = 9, row.names = FALSE)
  if (!all(agrees %in% TRUE)) stop("R and pyconsensus disagree.", call. = FALSE)
  cat("All", nrow(table), "numbers agree.\n")
}

#' The same as numbers_of, for what circulation_analysis or link_analysis gives.
design_numbers <- function(fit, ignore_dark = FALSE) {
  labs <- fit$labs
  artefacts <- fit[["artefacts"]]
  rows <- function(quantity, lab, r) if (length(r)) data.frame(quantity, lab, r, r_mcse = 0)
  rbind(
    rows("q", "", fit$q), rows("offset", "", fit[["offset"]]),
    rows("offset_uncertainty", "", fit$offset_uncertainty), rows("value", artefacts, fit$values),
    rows("uncertainty", artefacts, if (length(artefacts)) fit$uncertainties),
    rows("drift", artefacts, fit$drifts), rows("drift_uncertainty", artefacts, fit$drift_uncertainties),
    rows("difference", labs, fit$differences),
    rows("u_difference", labs, sqrt(diag(if (ignore_dark) fit$without_dark else fit$with_dark)))
  )
}
