# Links of a regional comparison to a key comparison.

#' The numbers of a link, from both comparisons as they were reported.
#'
#' @param key,regional The arguments of `prepared` for each. Their rows also have lab, and the
#'   regional ones perhaps link_correlation.
#' @param method,options The key comparison's method, and a list of its options.
#' @param link_correlation That of a linking laboratory's two results, in place of the column.
link_analysis <- function(key, regional, method, options = list(), link_correlation = NULL) {
  x <- do.call(prepared, key)
  y <- do.call(prepared, regional)
  n <- length(x$x)
  second <- which(y$included & y$lab %in% x$lab)
  first <- match(y$lab[second], x$lab)
  others <- which(!y$lab %in% x$lab)
  rho <- if (!is.null(link_correlation)) link_correlation else if (is.null(y[["link_correlation"]])) 0 else y$link_correlation[second]
  stated <- diag(n + length(y$x))
  stated[seq_len(n), seq_len(n)] <- x$correlation * outer(x[["u"]], x[["u"]])
  stated[-seq_len(n), -seq_len(n)] <- y$correlation * outer(y[["u"]], y[["u"]])
  # What a laboratory's two results share lies in its own uncertainties, not in a transfer.
  stated[cbind(c(first, n + second), c(n + second, first))] <- rho * x$own[first] * y$own[second]
  # A link rests on the weights and the plain uncertainty, however the key's own was evaluated.
  estimator <- if (method != "random-effects") method else if (is.null(options$estimator)) "reml" else options$estimator
  options <- options[names(options) %in% c("level", "steps", "cut_off", if (method == "mean") "uncertainty")]
  if (!is.null(options$cut_off)) options$own <- x$own
  data <- comparison(x$x, x[["u"]], x$nu, x$included, x$correlation)
  found <- do.call(estimate_by, c(list(estimator, data), options))
  weights <- replace(numeric(n), x$included, found$w)
  # One variance is that of an effect which every laboratory has; a list is the key's adjustment.
  added <- data$scale^2 * if (length(found$added) == 1) rep(found$added, n + length(others)) else c(found$added, 0 * others)
  propagated <- sum(weights * stated[seq_len(n), seq_len(n)] %*% weights) + sum(weights^2 * added[seq_len(n)])
  variance <- max(propagated, (data$scale * found$u_ref)^2)
  fit <- link_fit(c(x$x, y$x), stated, first, n + second, n + others, weights, variance, added)
  c(fit, list(correlations = rep_len(rho, length(first)), linking = y$lab[second], labs = c(x$lab, y$lab[others])))
}

#' metafor's model of a link's offset; the arguments are those of link_analysis.
link_object <- function(..., coverage = 0.95) {
  fit <- link_analysis(...)
  v <- fit$covariance
  as_rma(fit$gaps, if (sum(v != 0) > nrow(v)) v else diag(v), fit$linking, "FE", "z", 0, coverage)
}

#' The numbers of a link by the method of differences.
#'
#' @param results The key comparison's values, and then the regional ones.
#' @param stated Their covariance matrix.
#' @param key,regional Where the two results of each linking laboratory stand in `results`.
#' @param others Where the results of the other regional laboratories stand.
#' @param weights The weights of the key results in its reference value.
#' @param reference_variance The variance of that value.
#' @param added The variance of each laboratory's effect, which is the same in both comparisons.
#' @return `with_dark` and `without_dark` are the covariances of the degrees of equivalence of the
#'   key laboratories and the others, with and without their own effects.
link_fit <- function(results, stated, key, regional, others, weights, reference_variance, added) {
  pick <- diag(length(results))
  gaps <- pick[key, , drop = FALSE] - pick[regional, , drop = FALSE]
  v <- gaps %*% stated %*% t(gaps)
  differences <- results[key] - results[regional]
  scale <- sqrt(median(diag(v)))
  shares <- 1
  q <- 0
  if (length(key) > 1) {
    need_precision(sqrt(diag(v)))
    model <- metafor::rma.mv((differences - differences[1]) / scale, v / scale^2, method = "FE")
    shares <- unname(weights(model, type = "rowsum")) / 100
    q <- model$QE
  }
  offset <- differences[1] + sum(shares * (differences - differences[1]))
  n <- length(weights)
  w <- c(weights, numeric(length(others)))
  rows <- pick[c(seq_len(n), others), , drop = FALSE]
  rows <- rows + outer(seq_along(w) > n, drop(shares %*% gaps))
  linked <- rows %*% stated %*% t(rows)
  # u^2(D) = u^2 + u^2(reference) - 2 cov(result, reference), and likewise for each two.
  less_reference <- function(s) s - outer(drop(s %*% w), drop(s %*% w), "+") + reference_variance
  values <- c(results[seq_len(n)], results[others] + offset) - results[1]
  list(
    offset = offset, offset_uncertainty = sqrt(sum(shares * v %*% shares)), q = q,
    gaps = differences, covariance = v, weights = shares, uncertainties = sqrt(diag(v)),
    differences = values - sum(w * values),
    with_dark = less_reference(linked + diag(added, length(w))), without_dark = less_reference(linked)
  )
}
