"""The figures that the paper reports for each cell of `designs.DESIGNS`."""

_FOUR = ("C_err", "T_err", "Z_err", "w_err")
_SIX = (*_FOUR, "psrf", "coverage")


def _table(study: str, measures: tuple[str, ...], cells: dict[str, tuple[float, ...]]) -> dict:
    return {(study, cell): dict(zip(measures, row, strict=True)) for cell, row in cells.items()}


_1A = {
    "C 3, depth 50": (0, 0, 0.00, 0.09, 1.06, 1.00),
    "C 4, depth 50": (0, 0, 0.03, 0.07, 1.08, 0.85),
    "C 5, depth 50": (0, 0, 0.07, 0.06, 1.33, 0.96),
    "C 3, depth 200": (0, 0, 0.00, 0.15, 1.13, 0.92),
    "C 4, depth 200": (0, 0, 0.00, 0.09, 1.04, 0.86),
    "C 5, depth 200": (0, 0, 0.00, 0.05, 1.38, 0.88),
    "C 3, depth 1000": (0, 0, 0.00, 0.14, 1.05, 1.00),
    "C 4, depth 1000": (0, 0, 0.00, 0.10, 1.11, 0.83),
    "C 5, depth 1000": (0, 0, 0.00, 0.08, 3.72, 0.94),
}
_1B = {
    "T 1, depth 50": (0, 0, 0.29, 0.05),
    "T 3, depth 50": (0, 0, 0.11, 0.09),
    "T 5, depth 50": (0, 0, 0.03, 0.08),
    "T 1, depth 200": (0, 0, 0.16, 0.04),
    "T 3, depth 200": (0, 0, 0.01, 0.07),
    "T 5, depth 200": (0, 0, 0.00, 0.08),
    "T 1, depth 1000": (0, 0, 0.13, 0.02),
    "T 3, depth 1000": (0, 0, 0.00, 0.12),
    "T 5, depth 1000": (0, 0, 0.00, 0.10),
}
_1C = {
    "missing 0": (0, 0, 0.00, 0.08),
    "missing 0.1": (0, 0, 0.00, 0.09),
    "missing 0.25": (0, 0, 0.00, 0.08),
    "missing 0.4": (0, 0, 0.00, 0.07),
    "missing 0.5": (0, 0, 0.12, 0.07),
}
_MARGINAL = {"first locus only": (0, 0, 0.46, 0.10, 0.00)}
# This w_err is worked out from the true and estimated proportions that the paper prints.
_2 = {"with phase": (0, 0, (0.032 + 0.007 + 0.028 + 0.011) / 4, 0.26)}
_3 = {"the stand-in's tumour": (0, 0, 0.21, 0.01, 0.38)}

PAPER: dict[tuple[str, str], dict[str, float]] = {
    **_table("1a", _SIX, _1A),
    **_table("1b", _FOUR, _1B),
    **_table("1c", _FOUR, _1C),
    **_table("marginal", (*_FOUR, "Z_err_snv"), _MARGINAL),
    **_table("2", ("C_err", "T_err", "w_err", "p_true"), _2),
    **_table("3", (*_FOUR, "p_true"), _3),
}
