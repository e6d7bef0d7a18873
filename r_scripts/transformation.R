# Preparing the data: a transfer uncertainty, and another scale (section 3).

#' A transformation as a function, with its derivative.
#'
#' @param name "log", "logit", "box-cox:P" or "folded-power:P".
transformation <- function(name) {
  p <- if (grepl(":", name)) as.numeric(sub(".*:", "", name)) else 0
  form <- switch(sub(":.*", "", name),
    log = quote(log(x)),
    logit = quote(log(x / (1 - x))),
    "box-cox" = bquote((x^.(p) - 1) / .(p)),
    "folded-power" = bquote(x^.(p) - (1 - x)^.(p))
  )
  list(value = function(x) eval(form), slope = function(x) eval(D(form, "x")))
}

#' Reported results as they are combined: less their bias, with the transfer, on the scale of the fit.
#'
#' @param rows The columns x, u, nu and included; perhaps bias_mean and u_transfer; and any others.
#' @param transfer An uncertainty that is added to each in squares, beside the column u_transfer.
#'   With "none", that column is not added either.
#' @param transform The name of a transformation, or NULL.
#' @return The columns, with `own` as u was without the transfer, and the `correlation` matrix.
prepared <- function(rows, correlation = NULL, transfer = 0, transform = NULL) {
  rows <- as.list(rows)
  column <- function(name) if (is.null(rows[[name]])) 0 else rows[[name]]
  x <- rows$x - column("bias_mean")
  own <- rows[["u"]]
  u <- if (identical(transfer, "none")) own else sqrt(own^2 + transfer^2 + column("u_transfer")^2)
  correlation <- if (is.null(correlation)) diag(length(x)) else correlation * outer(own / u, own / u)
  diag(correlation) <- 1
  slope <- if (is.null(transform)) 1 else transformation(transform)$slope(x)
  if (!is.null(transform)) x <- transformation(transform)$value(x)
  changed <- list(x = x, u = slope * u, own = slope * own, nu = rows$nu * (u / own)^4, correlation = correlation)
  modifyList(rows, changed)
}
