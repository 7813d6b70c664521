"""How finely a step must be cut for the integrator to follow the motion.

On an oscillation that advances θ in a step, RK4 adds a damping ratio of θ⁵/144. Left alone, that can hide an
instability, or calm a motion that nothing damps.
"""

import math

from attitude_control.maths.vectors import clip

# For motion that may have no damping of its own. RK4 then takes 1% off it in 20,000 cycles.
MAX_PHASE_RAD = 0.1
MAX_SUBSTEPS = 2000
_ADDED_DAMPING_SHARE = 0.01


def substeps_for(count: float) -> int:
    """The count, rounded up. It is zero where the plant cannot follow, as for NaN."""
    if count <= 1.0:
        return 1
    return math.ceil(count) if count <= MAX_SUBSTEPS else 0


def mode_phase_rad(damping_ratio: float, most_rad: float) -> float:
    """How far a mode may advance in a sub-step, for RK4 to add a hundredth to its damping. Not for use in a block."""
    return max(MAX_PHASE_RAD, clip((144.0 * _ADDED_DAMPING_SHARE * damping_ratio) ** 0.2, most_rad))
