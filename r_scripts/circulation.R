# Circulations.

#' metafor's model of a circulation, y = a[k] + b[k] t + d[i] + error, under sum(w d) = 0.
#'
#' The laboratory of the greatest weight has no coefficient: the constraint gives its d.
#'
#' @param y,u,common For each measurement: the value, its standard uncertainty, and the part of
#'   that which is common to its laboratory's measurements.
#' @param lab,artefact Their laboratories and artefacts, as labels or numbers.
#' @param years The time from the artefact's mean date, or NULL for no drift.
#' @param w The weights of the laboratories, in the order in which they first appear.
#' @param tau2 The variance of the laboratory effects, which enters the uncertainties alone.
circulation_model <- function(y, u, common, lab, artefact, years, w, tau2 = 0, coverage = 0.95) {
  indicators <- function(x, prefix) {
    structure(outer(x, unique(x), "==") + 0, dimnames = list(NULL, paste(prefix, unique(x))))
  }
  z <- indicators(lab, "D")
  a <- indicators(artefact, "value")
  b <- if (!is.null(years)) years * indicators(artefact, "drift")
  top <- which.max(w)
  x <- cbind(a, b, z[, -top, drop = FALSE] - outer(z[, top], w[-top] / w[top]))
  v <- tcrossprod(z) * (outer(common, common) + tau2) + diag(u^2 - common^2)
  # The call holds the numbers themselves, so that update() needs no variable.
  model <- eval(bquote(metafor::rma.mv(.(y), .(v), mods = .(x), intercept = FALSE, method = "FE", level = .(100 * coverage))))
  rownames(model$b) <- rownames(model$beta) <- colnames(x)
  model
}

#' The numbers of a circulation. The arguments are those of circulation_model.
#'
#' @param included For each laboratory, whether it has weight.
#' @param method "weighted-mean", "mandel-paule" or "mean".
#' @param reference_lab A laboratory that is to have all the weight.
circulation_fit <- function(y, u, common, lab, artefact, included, method, years = NULL, reference_lab = NULL) {
  need_precision(u)
  origins <- vapply(unique(artefact), function(k) median(y[artefact == k]), 0, USE.NAMES = FALSE)
  scale <- median(u)
  y <- (y - origins[match(artefact, unique(artefact))]) / scale
  stated <- (outer(lab, lab, "==") * outer(common, common) + diag(u^2 - common^2)) / scale^2
  own <- vapply(unique(lab), function(i) 1 / sum(solve(stated[lab == i, lab == i])), 0, USE.NAMES = FALSE)
  weights <- function(tau2) prop.table(included / if (method == "mean") 1 else own + tau2)
  # The model, with each laboratory's d and their covariance.
  fitted <- function(w, tau2) {
    model <- circulation_model(y, u / scale, common / scale, lab, artefact, years, w, tau2)
    top <- which.max(w)
    to_d <- diag(length(w))[, -top, drop = FALSE]
    to_d[top, ] <- -w[-top] / w[top]
    to_d <- cbind(matrix(0, length(w), model$p - length(w) + 1), to_d)
    list(model = model, d = drop(to_d %*% model$b), covariance = to_d %*% model$vb %*% t(to_d))
  }
  first <- fitted(weights(0), 0)
  contrasts <- diff(diag(length(own))[included, , drop = FALSE])
  q <- function(tau2) {
    spread <- contrasts %*% (first$covariance + diag(tau2, length(own))) %*% t(contrasts)
    sum(contrasts %*% first$d * solve(spread, contrasts %*% first$d))
  }
  tau2 <- 0
  if (method == "mandel-paule" && q(0) > nrow(contrasts)) {
    excess <- function(log_tau2) q(exp(log_tau2)) - nrow(contrasts)
    tau2 <- exp(uniroot(excess, c(-1, 1), extendInt = "downX", tol = 1e-14)$root)
  }
  w <- if (is.null(reference_lab)) weights(tau2) else as.numeric(unique(lab) == reference_lab)
  final <- fitted(w, tau2)
  plain <- fitted(w, 0)
  b <- unname(drop(final$model$b))
  vb <- unname(final$model$vb)
  k <- seq_along(origins)
  drift <- if (is.null(years)) 0 * k else rep(1, length(k))
  slope <- k + length(k) * drift
  residuals <- y - drop(plain$model$X %*% plain$model$b)
  spread <- diag(stated) - rowSums(plain$model$X %*% plain$model$vb * plain$model$X)
  list(
    values = origins + scale * b[k], uncertainties = scale * sqrt(diag(vb)[k]),
    drifts = scale * drift * b[slope], drift_uncertainties = scale * drift * sqrt(diag(vb)[slope]),
    covariances = scale^2 * drift * vb[cbind(k, slope)],
    tau = scale * sqrt(tau2), q = q(0), weights = w,
    residual_q = sum(residuals * solve(stated, residuals)),
    residuals = scale * residuals, residual_variances = scale^2 * spread,
    differences = scale * final$d, with_dark = scale^2 * final$covariance,
    without_dark = scale^2 * (plain$covariance + tau2 * sum(w^2))
  )
}

#' The rows without those that are excluded although their laboratory is not.
without_withdrawn <- function(rows) {
  kept <- rows$included | !rows$lab %in% rows$lab[rows$included]
  lapply(rows, function(column) column[kept])
}

#' The columns that circulation_model takes, from the measurements as they were reported.
#'
#' @param measurements The arguments of `prepared`. Their rows also have lab and artefact, and
#'   perhaps date and u_common.
#' @param drift "none" or "linear".
#' @param repeat_correlation That of two measurements of one laboratory, in place of u_common.
circulation_columns <- function(measurements, drift = "none", repeat_correlation = NULL) {
  measurements$rows <- without_withdrawn(measurements$rows)
  rows <- do.call(prepared, measurements)
  common <- if (is.null(repeat_correlation)) rows[["u_common"]] else sqrt(repeat_correlation) * rows$own
  repeated <- rows$lab %in% rows$lab[duplicated(rows$lab)]
  years <- NULL
  if (drift == "linear") {
    moments <- as.POSIXct(rows$date, "UTC", "%Y-%m-%dT%H:%M:%OS")
    days <- as.numeric(difftime(moments, moments[1], units = "days"))
    years <- (days - ave(days, match(rows$artefact, rows$artefact))) / 365.25
  }
  list(
    y = rows$x, u = rows[["u"]], common = if (any(repeated)) ifelse(repeated, common, 0) else 0 * rows$x, lab = rows$lab,
    artefact = rows$artefact, years = years
  )
}

#' The numbers of a circulation, from what was reported; the arguments are those above.
circulation_analysis <- function(measurements, method, ..., reference_lab = NULL) {
  rows <- without_withdrawn(measurements$rows)
  asked <- list(included = rows$included[!duplicated(rows$lab)], method = method, reference_lab = reference_lab)
  fit <- do.call(circulation_fit, c(circulation_columns(measurements, ...), asked))
  c(fit, list(labs = unique(rows$lab), artefacts = unique(rows$artefact)))
}

#' metafor's whole model of a circulation.
circulation_object <- function(measurements, method, ..., reference_lab = NULL, coverage = 0.95) {
  fit <- circulation_analysis(measurements, method, ..., reference_lab = reference_lab)
  found <- list(w = fit$weights, tau2 = fit$tau^2, coverage = coverage)
  do.call(circulation_model, c(circulation_columns(measurements, ...), found))
}
