"""Whether the thrusters give the momentum that they are asked for. It spends no propellant on tests."""

import math

from attitude_control.fdir.parity import KIND, NADIR, ParityBus, Witnesses, imbalance
from attitude_control.framework.block import out_of_line, reads, state, writes
from attitude_control.framework.health import DEAD, GOOD, IMPAIRED, STATE, report
from attitude_control.framework.signals import SCALAR, array
from attitude_control.maths.vectors import Array, matvec, sub, vec
from attitude_control.signals import THRUST_NET, THRUSTERS_HEALTH

# Of one axis. All but the last two are changes of rate. USUAL and SCATTER are of epochs with no firing.
ASKED, SEEN, DOUBT, NOISE, USUAL, SCATTER, FOUND, TIMES, FIRING = range(9)
_BOUNDS, _CLEARLY, _DEAD_BELOW, _SOUND_ABOVE, _TIMES = 3.0, 4.0, 0.25, 0.7, 3.0
_USUAL_EPOCHS, _STEADY = 8.0, 0.9  # the fraction of what else acts that stays the same through a short firing


class ThrustBus(ParityBus):
    thrust_net_Nms = reads(THRUST_NET, optional=True, previous=True)
    thrusters_health = writes(THRUSTERS_HEALTH)
    impulses_Nms = state(array(2, 3))  # the mean of the net impulse over this epoch, and over the last
    quiet_epochs = state(SCALAR)
    busy_epochs = state(SCALAR)
    calm = state(SCALAR)  # from 0 to 1: how well USUAL is known
    firings = state(array(3, FIRING))


@out_of_line
def judge_thrusters(witnesses: Witnesses, bus: ThrustBus, source: int) -> None:
    """Sums each axis's short firings until they stand clear of all else. It takes three findings in a row.

    A long firing shows nothing: thrusters that just cancel an outside torque look dead.
    """
    asked = matvec(witnesses.inverse_inertia, sub(vec(bus.impulses_Nms[0]), vec(bus.impulses_Nms[1])))
    miss, doubt_Nms, noise_radps, error_radps = imbalance(witnesses, bus, max(0, source))
    bus.quiet_epochs = 0.0 if bus.thrust_Nms[0] else bus.quiet_epochs + 1.0
    bus.busy_epochs = bus.busy_epochs + 1.0 if bus.quiet_epochs < 3.0 else 0.0
    bus.calm = bus.calm + (1.0 - bus.calm) / _USUAL_EPOCHS if not bus.busy_epochs else bus.calm
    bus.calm = 0.0 if bus.busy_epochs > _USUAL_EPOCHS else bus.calm
    sees_yaw = witnesses.units[max(0, source), KIND] != NADIR
    doubt_Nms -= _STEADY * (doubt_Nms if sees_yaw else witnesses.torque_Nm * witnesses.epoch_s)
    for axis in range(3 if sees_yaw else 2):
        firing, inverse = bus.firings[axis], witnesses.inverse_inertia[axis][axis]
        seen = miss[axis] - firing[USUAL] if source >= 0 else math.nan
        if not bus.busy_epochs:
            firing[USUAL] += 0.0 if math.isnan(seen) else seen / _USUAL_EPOCHS
            firing[SCATTER] += 0.0 if math.isnan(seen) else (abs(seen) - firing[SCATTER]) / _USUAL_EPOCHS
            continue
        firing[ASKED], firing[SEEN] = firing[ASKED] + asked[axis], firing[SEEN] + seen
        # What the wheels and the body trade in answer to a pulse is given back, and its error with it.
        traded_radps = max(0.0, error_radps - inverse * (bus.thrust_Nms[0] + bus.thrust_Nms[1]))
        firing[DOUBT] += inverse * doubt_Nms + traded_radps + (1.0 - bus.calm) * abs(firing[USUAL])
        if bus.quiet_epochs == 2.0:
            stated = 0.5 * noise_radps + 3.0 * inverse * witnesses.momentum_noise_Nms
            noise = max(stated, 5.0 * firing[SCATTER])  # a structure may ring
            firing[NOISE] = math.sqrt(firing[NOISE] * firing[NOISE] + noise * noise)
            _weigh(bus, firing)


def _weigh(bus: ThrustBus, firing: Array) -> None:
    is_usable = bus.calm > _STEADY and not math.isnan(firing[SEEN]) and abs(firing[ASKED]) > _BOUNDS * firing[DOUBT]
    is_clear = is_usable and abs(firing[ASKED]) > _BOUNDS * firing[DOUBT] + _CLEARLY * firing[NOISE]
    if is_clear:
        _note(bus, firing, firing[SEEN] / firing[ASKED])
    if is_clear or not is_usable:
        firing[ASKED], firing[SEEN], firing[DOUBT], firing[NOISE] = 0.0, 0.0, 0.0, 0.0


def _note(bus: ThrustBus, firing: Array, response: float) -> None:
    found = DEAD if abs(response) < _DEAD_BELOW else IMPAIRED if 0.0 < response < _SOUND_ABOVE else GOOD
    firing[TIMES], firing[FOUND] = firing[TIMES] + 1.0 if found == firing[FOUND] else 1.0, found
    if firing[TIMES] >= _TIMES and bus.thrusters_health[STATE] != DEAD:
        report(bus.thrusters_health, found, bus.time_s)
