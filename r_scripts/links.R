# Links of regional comparisons to a key comparison.

#' The numbers of a link, from all its comparisons as they were reported.
#'
#' @param key,regional The arguments of `prepared` for each. Their rows also have lab, and the
#'   regional ones perhaps link_correlation. Key rows with reference and u_reference count as
#'   their differences from those.
#' @param method,options The key comparison's method, and a list of its options.
#' @param link_correlation That of a linking laboratory's two results, in place of the column.
#' @param second_rows "no" if an excluded laboratory of both comparisons gets no second row.
#' @param earlier For each comparison that was linked before, its regional, link_correlation and
#'   second_rows.
#' @param published The key comparison's published table, as `link_published` takes it.
#' @param fitted For a reference that is no weighted sum, its value, u and tau on the scale of the
#'   fit, with u_d, the standard uncertainty of each degree of equivalence.
#' @return `with_dark` and `without_dark` are the covariances of the degrees of equivalence, with
#'   and without the laboratories' own effects.
link_analysis <- function(key, regional, method, options = list(), link_correlation = NULL,
                          earlier = list(), published = NULL, fitted = NULL, second_rows = NULL) {
  chain <- link_offsets(key, regional, link_correlation, earlier, second_rows)
  if (!is.null(published)) fitted <- link_published(key, published)
  reference <- if (is.null(fitted)) link_summed(chain, key, method, options) else link_shares(chain, fitted)
  w <- c(reference$weights, numeric(length(chain$values) - length(reference$weights)))
  linked <- chain$rows %*% chain$stated %*% t(chain$rows)
  # u^2(D) = u^2 + u^2(reference) - 2 cov(result, reference), and likewise for each two.
  less_reference <- function(s) s - outer(drop(s %*% w), drop(s %*% w), "+") + reference$variance
  values <- chain$values - chain$values[1]
  c(chain$last, list(
    labs = chain$labels,
    differences = if (is.null(fitted)) values - sum(w * values) else chain$values - fitted$value,
    with_dark = less_reference(linked + reference$effects), without_dark = less_reference(linked)
  ))
}

#' metafor's model of a link's last offset; the arguments are those of link_analysis.
link_object <- function(key, regional, link_correlation = NULL, earlier = list(), ..., coverage = 0.95) {
  fit <- link_offsets(key, regional, link_correlation, earlier)$last
  v <- fit$covariance
  as_rma(fit$gaps, if (sum(v != 0) > nrow(v)) v else diag(v), fit$linking, "FE", "z", 0, coverage)
}

#' Bring each regional comparison in turn to the scale of the key comparison.
#'
#' @return `stated` is the covariance of all results. For each degree of equivalence, `values` has
#'   its result on that scale, `rows` that as a sum of all results, and `whose` its laboratory.
link_offsets <- function(key, regional, link_correlation, earlier, second_rows = NULL) {
  x <- do.call(prepared, key)
  stated <- x$correlation * outer(x[["u"]], x[["u"]])
  if (!is.null(x[["reference"]])) {
    x$x <- x$x - x[["reference"]]
    stated <- stated + diag(x$u_reference^2, length(x$x))
  }
  chain <- list(
    stated = stated, own = x$own, lab = x$lab, values = x$x, rows = diag(length(x$x)),
    whose = x$lab, labels = x$lab, places = seq_along(x$x)
  )
  steps <- c(unname(earlier), list(list(regional = regional, link_correlation = link_correlation, second_rows = second_rows)))
  for (j in seq_along(steps)) {
    name <- if (j == 1) "regional" else paste("regional", j)
    step <- steps[[j]]
    chain <- link_step(chain, do.call(prepared, step$regional), step$link_correlation, name, !identical(step$second_rows, "no"))
  }
  chain
}

#' One more regional comparison, by the method of differences.
link_step <- function(chain, y, rho, name, second_rows) {
  n <- length(chain$lab)
  m <- length(y$x)
  rho <- rep_len(if (!is.null(rho)) rho else if (is.null(y[["link_correlation"]])) 0 else y$link_correlation, m)
  # A laboratory that has measured anew stands at its later row.
  row <- length(chain$whose) + 1 - match(y$lab, rev(chain$whose))
  linking <- which(!is.na(row) & y$included)
  others <- which(is.na(row) | (second_rows & !y$included))
  apart <- diag(0, n + m)
  apart[seq_len(n), seq_len(n)] <- chain$stated
  apart[-seq_len(n), -seq_len(n)] <- y$correlation * outer(y[["u"]], y[["u"]])
  # What a laboratory's results share lies in its own uncertainties, not in a transfer.
  correlated <- function(some) {
    for (j in some) {
      old <- chain$places[row[j]]
      shared <- replace(chain$stated[old, ] * (chain$lab == y$lab[j]), old, chain$own[old]^2)
      apart[n + j, seq_len(n)] <- apart[seq_len(n), n + j] <- rho[j] * y$own[j] * shared / chain$own[old]
    }
    apart
  }
  stated <- correlated(which(!is.na(row) & (second_rows | y$included) & abs(rho) < 1))
  if (min(eigen(cov2cor(stated), TRUE, only.values = TRUE)$values) < 1e-10) stated <- correlated(linking)
  rows <- cbind(chain$rows, matrix(0, nrow(chain$rows), m))
  pick <- diag(n + m)[n + seq_len(m), , drop = FALSE]
  gaps <- rows[row[linking], , drop = FALSE] - pick[linking, , drop = FALSE]
  last <- link_mean(chain$values[row[linking]] - y$x[linking], gaps %*% stated %*% t(gaps))
  labels <- y$lab[others]
  for (j in which(!is.na(row[others]))) {
    labels[j] <- paste0(labels[j], " (", name, ")")
    while (labels[j] %in% c(y$lab, chain$labels)) labels[j] <- paste0(labels[j], "*")
  }
  list(
    stated = stated, own = c(chain$own, y$own), lab = c(chain$lab, y$lab),
    values = c(chain$values, y$x[others] + last$offset),
    rows = rbind(rows, pick[others, , drop = FALSE] + outer(rep(1, length(others)), drop(last$weights %*% gaps))),
    whose = c(chain$whose, y$lab[others]), labels = c(chain$labels, labels), places = c(chain$places, n + others),
    last = c(last, list(correlations = rho[linking], linking = y$lab[linking]))
  )
}

#' The least-squares mean of the linking laboratories' differences, whose covariance is v.
link_mean <- function(differences, v) {
  scale <- sqrt(median(diag(v)))
  shares <- 1
  q <- 0
  if (length(differences) > 1) {
    need_precision(sqrt(diag(v)))
    model <- metafor::rma.mv((differences - differences[1]) / scale, (v + t(v)) / 2 / scale^2, method = "FE")
    shares <- unname(weights(model, type = "rowsum")) / 100
    q <- model$QE
  }
  list(
    offset = differences[1] + sum(shares * (differences - differences[1])),
    offset_uncertainty = sqrt(sum(shares * v %*% shares)), q = q,
    gaps = differences, covariance = v, weights = shares, uncertainties = sqrt(diag(v))
  )
}

#' The weights and the variance of a reference that is a weighted sum, and the rows' effects.
link_summed <- function(chain, key, method, options) {
  x <- do.call(prepared, key)
  own <- seq_along(x$x)
  # A link rests on the weights and the plain uncertainty, however the key's own was evaluated.
  estimator <- if (method != "random-effects") method else if (is.null(options$estimator)) "reml" else options$estimator
  options <- options[names(options) %in% c("level", "steps", "cut_off", if (method == "mean") "uncertainty")]
  if (!is.null(options$cut_off)) options$own <- x$own
  data <- comparison(x$x, x[["u"]], x$nu, x$included, x$correlation)
  found <- do.call(estimate_by, c(list(estimator, data), options))
  weights <- replace(numeric(length(own)), x$included, found$w)
  # One variance is that of an effect which every laboratory has; a list is the key's adjustment.
  added <- data$scale^2 * found$added
  effects <- if (length(added) == 1) added * outer(chain$whose, chain$whose, "==") else diag(c(added, 0 * chain$values[-own]))
  propagated <- sum(weights * (chain$stated[own, own] + effects[own, own]) %*% weights)
  list(weights = weights, variance = max(propagated, (data$scale * found$u_ref)^2), effects = effects)
}

#' The same for any other reference, from u^2(D) = v + u^2(reference) - 2 cov(result, reference).
link_shares <- function(chain, fitted) {
  own <- seq_along(fitted$u_d)
  effects <- fitted$tau^2 * outer(chain$whose, chain$whose, "==")
  v <- chain$stated[own, own, drop = FALSE] + effects[own, own]
  shared <- ifelse(is.na(fitted$u_d), 0, (diag(v) + fitted[["u"]]^2 - fitted$u_d^2) / 2)
  shared <- ifelse(colSums(v != 0) > 1, shared, pmin(pmax(shared, 0), diag(v)))
  weights <- solve(cov2cor(v), shared / sqrt(diag(v))) / sqrt(diag(v))
  explained <- sum(weights * v %*% weights)
  if (explained > fitted[["u"]]^2) weights <- weights * fitted[["u"]] / sqrt(explained)
  list(weights = weights, variance = fitted[["u"]]^2, effects = effects)
}

#' A published table as a fit, on the scale of the link.
#'
#' @param published Each row's difference D with its uncertainty and its rounding, which are
#'   fractions if relative; the reference's u, and perhaps its value; and the tau that U includes.
link_published <- function(key, published) {
  x <- prepared(key$rows)$x
  each <- if (published$relative) x / (1 + published$difference) else x - published$difference
  finest <- which(published$rounding == min(published$rounding, na.rm = TRUE))
  value <- if (is.null(published$value)) median(each[finest]) else published$value
  scale <- if (is.null(key$transform)) list(value = identity, slope = function(x) 1) else transformation(key$transform)
  slope <- scale$slope(value)
  u_d <- slope * published$uncertainty * if (published$relative) abs(value) else 1
  list(value = scale$value(value), u = slope * published[["u"]], tau = slope * published$tau, u_d = u_d)
}
