"""The user's settings for the step control of continuation."""

from dataclasses import dataclass

from vibref import InputError, _require


@dataclass(frozen=True, kw_only=True)
class Steps:
    """The step control of pseudo-arclength continuation.

    Lengths are relative. A step of 0.1 changes the solution by a tenth of its size, or the
    parameter by a tenth of its value or of its range, whichever is less. Five guards keep the path
    from turning back or jumping to another branch. A step that one of them rejects is taken again
    at half the length. None or False turns a guard off.

    Parameters
    ----------
    first, largest, smallest : float
        The length of the first step, and the bounds on the length of every step.
    contraction : float or None
        Reject a step if its second Newton correction exceeds this fraction of the first.
    monotone : bool
        Reject a step unless the residual falls with each correction: Fey (3.53).
    angle : float or None
        Reject a step if the angle β1 between its chord and the tangent at either end exceeds
        this many degrees: Fey (3.54).
    shape_angle : float or None
        Likewise for the angle β2, which leaves the parameter out: Fey (3.55).
    crossing : float or None
        Reject a longer step than this if it seems to cross another branch, since it may have
        jumped across a narrow gap instead. This guard also shortens the steps beside another
        branch, so that the path does not change over where the two cross at a small angle.
    wary : bool
        Shorten the steps where a multiplier nears ±1, to find narrow unstable intervals.
    most : int
        The largest number of steps.
    scales : (float, float), optional
        Fixed scales of the solution and of the parameter, in their own units, against which
        lengths are then measured, as in Fey (3.44).
    extrapolate : bool
        Where the path is smooth, predict along the cubic through the last two points, and reuse
        the Jacobian. False always takes Fey's tangent predictor (3.46) and full Newton steps.
    """

    first: float = 0.02
    largest: float = 0.1
    smallest: float = 1e-8
    contraction: float | None = 0.5
    monotone: bool = True
    angle: float | None = 10.0
    shape_angle: float | None = 10.0
    crossing: float | None = 1e-3
    wary: bool = True
    most: int = 20_000
    scales: tuple[float, float] | None = None
    extrapolate: bool = True

    def __post_init__(self) -> None:
        for name in ("first", "largest"):
            _require.positive(name, getattr(self, name))
        _require.real("smallest", self.smallest, f"(0, {min(self.first, self.largest)}]")
        for name in ("contraction", "angle", "shape_angle", "crossing"):
            if (limit := getattr(self, name)) is not None and limit is not False:
                _require.positive(name, limit)
        object.__setattr__(self, "most", _require.whole("most", self.most, 1, 1_000_000))
        if self.scales is not None and _require.array("scales", self.scales, (2,)).min() <= 0:
            raise InputError(f"scales must both be positive, not {self.scales}")
