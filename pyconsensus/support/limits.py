"""Sizes past which work is refused before it takes the memory. All are far above real use."""

FILE_BYTES = 50 * 2**20
STORED_BYTES = 2**31
"""A file of ours that holds a result. None is written that is larger."""
UPLOAD_BYTES = 10 * 2**20
"""A file or a pasted table on the web page."""
UNPACKED_WORKBOOK_BYTES = 200 * 2**20
TABLE_CELLS = 5_000_000
LABORATORIES = 20_000
MEASUREMENTS = 100_000
"""The rows of one circulation."""
ARTEFACTS = 100
MEASUREMENTS_IN_R = 2_000
EQUIVALENCE_LABORATORIES = 1_000
REPLICATES = 10_000_000
STORED_DRAWS = 50_000_000
"""Laboratories times draws that may be held at once."""

CHAIN_ITERATIONS = 100_000_000
"""Iterations of JAGS, over all chains."""

CORRELATED_LABORATORIES = 500

TRIALS = 20_000_000
"""Fits in one coverage study."""
