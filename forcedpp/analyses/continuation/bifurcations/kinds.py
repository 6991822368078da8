"""The kinds of curve and point, with what theory says of each, and the reasons that curves end."""

from enum import StrEnum


class Kind(StrEnum):
    BRANCH = "branch"
    FOLD = "fold"
    FLIP = "flip"
    NEIMARK_SACKER = "neimark-sacker"
    TRANSCRITICAL = "transcritical"
    PITCHFORK = "pitchfork"
    BORDER_COLLISION = "border-collision"
    GRAZING = "grazing"
    HOPF = "hopf"
    CUSP = "cusp"
    GENERALIZED_FLIP = "generalized-flip"
    CHENCINER = "chenciner"
    RESONANCE_1 = "resonance-1:1"
    RESONANCE_2 = "resonance-1:2"
    RESONANCE_3 = "resonance-1:3"
    RESONANCE_4 = "resonance-1:4"
    FOLD_FLIP = "fold-flip"
    FOLD_NEIMARK_SACKER = "fold-neimark-sacker"
    FLIP_NEIMARK_SACKER = "flip-neimark-sacker"
    DOUBLE_NEIMARK_SACKER = "double-neimark-sacker"
    BOGDANOV_TAKENS = "bogdanov-takens"
    GENERALIZED_HOPF = "generalized-hopf"
    FOLD_HOPF = "fold-hopf"
    DOUBLE_HOPF = "double-hopf"
    TONGUE_ROOT = "tongue-root"
    TANGENCY = "tangency"
    CIRCLE = "circle"
    CIRCLE_DOUBLING = "circle-doubling"
    CIRCLE_FOLD = "circle-fold"
    CIRCLE_BRANCH_POINT = "circle-branch-point"
    CIRCLE_NEIMARK_SACKER = "circle-neimark-sacker"

    @property
    def family(self) -> "Kind":
        """Seeds of one family may lie on the same curve."""
        return _FAMILIES.get(self, self)


BRANCH_POINTS = (Kind.TRANSCRITICAL, Kind.PITCHFORK)
# These are followed only on request, and beside the others.
GLOBAL_KINDS = (Kind.TANGENCY, Kind.CIRCLE)
_FAMILIES = {Kind.PITCHFORK: Kind.TRANSCRITICAL, Kind.TONGUE_ROOT: Kind.FOLD}

# The multipliers at 1, those at -1, and all that are on the edge of stability.
CRITICAL_COUNTS = {
    **dict.fromkeys((Kind.FOLD, Kind.TRANSCRITICAL, Kind.PITCHFORK, Kind.CUSP), (1, 0, 1)),
    **dict.fromkeys((Kind.FLIP, Kind.GENERALIZED_FLIP), (0, 1, 1)),
    **dict.fromkeys((Kind.NEIMARK_SACKER, Kind.CHENCINER, Kind.RESONANCE_3), (0, 0, 2)),
    **dict.fromkeys((Kind.RESONANCE_4, Kind.HOPF, Kind.GENERALIZED_HOPF), (0, 0, 2)),
    **dict.fromkeys((Kind.RESONANCE_1, Kind.BOGDANOV_TAKENS), (2, 0, 2)),
    **dict.fromkeys((Kind.FOLD_NEIMARK_SACKER, Kind.FOLD_HOPF), (1, 0, 3)),
    **dict.fromkeys((Kind.DOUBLE_NEIMARK_SACKER, Kind.DOUBLE_HOPF), (0, 0, 4)),
    Kind.RESONANCE_2: (0, 2, 2),
    Kind.FOLD_FLIP: (1, 1, 2),
    Kind.FLIP_NEIMARK_SACKER: (0, 1, 3),
    Kind.BORDER_COLLISION: (0, 0, 0),
    Kind.GRAZING: (0, 0, 0),
}
# The sign of the coefficient at which what is born is stable.
SUPERCRITICAL = {Kind.FLIP: 1, Kind.NEIMARK_SACKER: -1, Kind.HOPF: -1, Kind.PITCHFORK: -1}


class End(StrEnum):
    """Why a branch or curve goes no further."""

    EDGE = "it leaves the window"
    SINGULAR_EDGE = "the problem is singular on the window's edge"
    CLOSED = "it closes"
    BIFURCATION = "it ends at a bifurcation point"
    PERIOD_DROPS = "it merges with a cycle of shorter period"
    SYMMETRIC = "the cycle merges with its mirror image"
    SHRINKS = "the cycle shrinks to an equilibrium"
    SLOWS = "the cycle's time period grows without bound"
    CANARD = "the cycle explodes as a canard"
    WIDENS = "the thin tongue widens into two edges"
    BORDER = "a point of the cycle meets a border"
    GRAZES = "the cycle grazes the threshold of an event"
    FLATTENS = "the touch of the threshold flattens into an inflection"
    PILES_UP = "its events pile up"
    DIES_OUT = "a population dies out"
    UNBOUNDED = "the state grows without bound"
    UNDEFINED = "the equations are undefined beyond"
    NO_RETURN = "the orbit no longer returns to the section"
    EXHAUSTED = "the integrator needs more than max_steps steps"
    IMPRECISE = "the cycle is too sensitive for the solver's precision"
    STALLED = "Newton's method fails at the least step"
    MOST_POINTS = "it has max_points points"
    CIRCLE_SHRINKS = "the circle shrinks to a cycle"
    UNDOUBLES = "it merges with the circle that it doubles"
    JOINS = "it runs into another branch"
    TONGUE = "the circle enters a wide tongue"
    TORN = "the circle enters a tongue that tears it"
    WRINKLES = "the circle loses its smoothness"
    NOT_SADDLE = "a saddle of the connection ceases to be one"
    BUDGET = "the budget is spent"


# The ends at which the curve may well go on, but the numerics did not.
FAILURES = (
    End.SINGULAR_EDGE,
    End.NO_RETURN,
    End.EXHAUSTED,
    End.IMPRECISE,
    End.STALLED,
    End.MOST_POINTS,
    End.BUDGET,
)
