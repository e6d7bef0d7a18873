"""The formulas that several methods share, as a report prints them."""

from typing import Any, TypeAlias

Formulas: TypeAlias = dict[Any, list[str]]

Q = "Q = Σ (x_i − x_0)² / u_i²,  where x_0 is the mean with the weights 1/u_i²"
MEAN = "x_ref = Σ w_i x_i / Σ w_i"
WITH_DARK = f"w_i = 1/(u_i² + τ²),  {MEAN}"
PLAIN = "u²(x_ref) = 1/Σ w_i"
_RATIO = "q = Σ w_i (x_i − x_ref)² / (n − 1)"
UNCERTAINTIES: Formulas = {
    ("uncertainty", "plain"): [PLAIN],
    ("uncertainty", "knapp-hartung"): [f"u²(x_ref) = q/Σ w_i,  {_RATIO}"],
    ("uncertainty", "modified-knapp-hartung"): [f"u²(x_ref) = max(1, q)/Σ w_i,  {_RATIO}"],
}
