# Results as the objects that metafor and coda work with, in the unit of the data.

#' A fitted model of metafor's. Its call holds the data themselves, so that update() needs no variable.
#'
#' @param vi The variances, or a covariance matrix.
#' @param method,test As for rma.
#' @param tau2 The estimate of tau^2. It is held fixed if `method` does not arrive at it, as it may
#'   not in a very small unit, since some of metafor's tolerances are absolute.
as_rma <- function(yi, vi, slab, method, test, tau2, coverage, weighted = TRUE) {
  rows <- data.frame(slab = slab, yi = yi, vi = if (is.matrix(vi)) diag(vi) else vi)
  arguments <- list(slab = quote(slab), data = rows, method = method, test = test, level = 100 * coverage)
  if (is.matrix(vi)) {
    arguments[c("method", "test")] <- list(if (method == "ML") "ML" else "REML", if (test == "z") "z" else "t")
    if (method != "FE") arguments[c("random", "sigma2")] <- list(~ 1 | slab, tau2)
    return(eval(as.call(c(quote(metafor::rma.mv), quote(yi), list(V = vi), arguments))))
  }
  size <- mean(vi) + tau2
  control <- list(threshold = 1e-12 * size, tol = 1e-14 * size, tau2.max = 10 * (size + diff(range(yi))^2), stepadj = 0.5, maxiter = 1e4)
  fitted <- function(...) {
    eval(as.call(c(quote(metafor::rma), quote(yi), quote(vi), arguments, list(weighted = weighted, ...))))
  }
  model <- tryCatch(fitted(control = control), error = function(e) NULL)
  if (is.null(model) || abs(model$tau2 - tau2) > 1e-7 * (min(vi) + tau2)) fitted(tau2 = tau2) else model
}

#' coda's chains.
#'
#' @param draws An array by draw, chain and unknown.
as_mcmc_list <- function(draws, names, start = 1, thin = 1) {
  coda::mcmc.list(lapply(seq_len(dim(draws)[2]), function(k) {
    coda::mcmc(matrix(draws[, k, ], ncol = length(names), dimnames = list(NULL, names)), start, thin = thin)
  }))
}

#' The bytes of such an object, with the consensus and the uncertainty that it holds.
serialised_object <- function(maker, ...) {
  object <- get(maker)(...)
  fixed <- any(c("tau2", "sigma2") %in% names(if (inherits(object, "rma")) object$call))
  held <- if (inherits(object, "rma")) list(value = object$b[1], uncertainty = object$se, fixed = fixed)
  c(list(bytes = serialize(object, NULL)), held)
}
