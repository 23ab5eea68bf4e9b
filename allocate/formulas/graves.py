"""Graves, Tolerance Analysis Considering Manufacturing Variability (1994)."""


def quality_loss(coefficient: float, bias: float, sigma: float) -> float:
    """The expected loss of an assembly, where the loss is a squared error: Graves (11).

        E(loss) = k0 (bias² + σ²)

    Parameters
    ----------
    coefficient
        k0, the loss at a distance of one unit from the target. Zero or more.
    bias
        The stack's mean less its target.
    sigma
        The stack's σ, in the same unit.

    Examples
    --------
    >>> quality_loss(2, 3, 4)
    50
    """
    return coefficient * (bias**2 + sigma**2)
