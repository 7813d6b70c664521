"""A rigid hub with structural modes."""

from typing import NamedTuple

from attitude_control.framework.block import per, state
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import LIST
from attitude_control.maths.rotations import quat, quat_add_scaled, quat_rate
from attitude_control.maths.vectors import ZERO, Array, Mat3, add_scaled, cross, dot, matvec, sub, vec
from plant_sim.dynamics.rigid_body import (
    RK4_REACH,
    RK4_WEIGHT,
    BodyBus,
    Pace,
    body_substeps,
    loads_within,
    net_torque,
    store_motion,
)
from plant_sim.truth import MODE_AMPLITUDES, drives

# At this phase in a sub-step, RK4 adds a damping ratio of 3e-5 to the fastest mode.
MAX_SUBSTEP_PHASE_RAD = 0.33

_EACH = per("couplings")


class FlexibleBodyBus(BodyBus):
    mode_amplitudes = drives(MODE_AMPLITUDES, _EACH)
    mode_rates = state(LIST, _EACH)
    trial = state(LIST, _EACH)
    trial_rates = state(LIST, _EACH)
    next = state(LIST, _EACH)
    next_rates = state(LIST, _EACH)


class FlexibleBody(NamedTuple):
    """A rigid hub with structural modes, by fourth-order Runge-Kutta.

        J ω' + D η'' + ω × (J ω + D η' + h) = τ
        η'' + 2ζΩ η' + Ω² η + Dᵀ ω' = 0

    J is the whole spacecraft's inertia, Ω a mode's frequency with the hub held, and D has a column for each mode.

    Source: the standard equations of a hub with linear modes.
    Valid: for deflections too small to change J, and under 1 rad of rotation in a step.
    """

    period_s: PeriodSetting
    substeps: int  # what the modes need
    inertia_kgm2: Mat3
    hub: Pace  # of J - D Dᵀ, which is all that a quick motion has to turn
    couplings: Array  # Dᵀ
    stiffness_per_s2: Array  # Ω²
    damping_per_s: Array  # 2ζΩ

    def step(self, bus: FlexibleBodyBus) -> None:
        q, w = quat(bus.attitude_xyzw), vec(bus.rate_radps)
        x, v, trial_x, trial_v = bus.mode_amplitudes, bus.mode_rates, bus.trial, bus.trial_rates
        next_x, next_v = bus.next, bus.next_rates
        substeps = body_substeps(self.hub, bus, self.period_s if bus.time_s > 0.0 else 0.0, self.substeps)
        share = 1.0 / substeps
        dt = share * self.period_s
        loads = loads_within(bus, 0.0, self.period_s)
        for substep in range(substeps if bus.time_s > 0.0 else 0):
            trial_q, trial_w, next_q, next_w = q, w, q, w
            for i in range(len(x)):
                trial_x[i] = next_x[i] = x[i]
                trial_v[i] = next_v[i] = v[i]
            for stage in range(4):
                if stage % 2:
                    loads = loads_within(bus, share * (substep + 0.25 * (stage + 1)), self.period_s)
                reach, weight = dt * RK4_REACH[stage], dt * RK4_WEIGHT[stage]
                modal_momentum = modal_torque = ZERO
                for i in range(len(x)):
                    restoring = self.stiffness_per_s2[i] * trial_x[i] + self.damping_per_s[i] * trial_v[i]
                    modal_momentum = add_scaled(modal_momentum, trial_v[i], vec(self.couplings[i]))
                    modal_torque = add_scaled(modal_torque, restoring, vec(self.couplings[i]))
                torque = sub(net_torque(self.inertia_kgm2, trial_q, trial_w, loads), cross(trial_w, modal_momentum))
                w_rate = matvec(self.hub.inverse_inertia, add_scaled(torque, 1.0, modal_torque))
                for i in range(len(x)):
                    rate = trial_v[i]
                    restoring = self.stiffness_per_s2[i] * trial_x[i] + self.damping_per_s[i] * rate
                    acceleration = -restoring - dot(vec(self.couplings[i]), w_rate)
                    next_x[i] += weight * rate
                    next_v[i] += weight * acceleration
                    trial_x[i], trial_v[i] = x[i] + reach * rate, v[i] + reach * acceleration
                q_rate = quat_rate(trial_q, trial_w)
                next_q, next_w = quat_add_scaled(next_q, weight, q_rate), add_scaled(next_w, weight, w_rate)
                trial_q, trial_w = quat_add_scaled(q, reach, q_rate), add_scaled(w, reach, w_rate)
            q, w = next_q, next_w
            for i in range(len(x)):
                x[i], v[i] = next_x[i], next_v[i]
        store_motion(bus, q, w, self.period_s)
