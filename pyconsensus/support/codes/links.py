"""The codes of notices about what a link is made to."""

CODES = {
    "self-link": "A comparison is linked to itself, or a second time.",
    "bad-published": "A published table lacks its D or U(D), or they cannot be used as they are.",
    "several-references": "In a published table, x − D is not one value.",
    "impossible-uncertainty": "A published U(D) cannot come from the result's u and u(x_R).",
    "large-published-uncertainty": "A published U(D) is larger than for an independent result.",
    "assumed-published-k": "A published U(D) states no coverage factor, and 2 was taken.",
    "differences-alone": "A key comparison is known by D and U alone, without their covariance.",
    "unused-published": "The key comparison's table has published D, but they were computed anew.",
    "unpublished-link": "A linking laboratory has no published D, so its weight is unknown.",
}
