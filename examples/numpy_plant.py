"""Runs the flight software on a plant of your own: a rigid body with three wheels, which slews 120 deg."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import attctl

INERTIA_KGM2, ROTOR_KGM2, MAX_TORQUE_NM = np.diag([9.0, 11.0, 7.0]), 0.002, 0.05
GOAL, DURATION_S = Rotation.from_quat([0.5, 0.5, 0.5, 0.5]), 400.0


def slopes(_, state, motors_Nm):
    vector, scalar, rate, wheels_Nms = state[:3], state[3], state[4:7], state[7:]
    acceleration = np.linalg.solve(INERTIA_KGM2, -motors_Nm - np.cross(rate, INERTIA_KGM2 @ rate + wheels_Nms))
    return [*0.5 * (scalar * rate + np.cross(vector, rate)), -0.5 * vector @ rate, *acceleration, *motors_Nm]


class Plant:
    def __init__(self):
        self.state = np.eye(10)[3]  # the attitude, the rate and the rotors' momenta

    def readings(self):
        attitude, rate, wheels_Nms = np.split(self.state, [4, 7])
        return {"star_tracker": attitude, "rate_gyro": rate, "tachometers": wheels_Nms / ROTOR_KGM2 - rate}

    def advance(self, motors_Nm, step_s):
        motors_Nm = np.clip(motors_Nm, -MAX_TORQUE_NM, MAX_TORQUE_NM)
        self.state = solve_ivp(slopes, (0.0, step_s), self.state, args=(motors_Nm,), rtol=1e-9, atol=1e-12).y[:, -1]

    def error_deg(self):
        return np.degrees((GOAL.inv() * Rotation.from_quat(self.state[:4])).magnitude())


def fly():
    """The angle from the goal at each step."""
    flight, plant, errors_deg = attctl.Flight(Path(__file__).with_name("slew.yaml")), Plant(), []
    for time_s in np.arange(0.0, DURATION_S, flight.step_s):
        errors_deg.append(plant.error_deg())
        plant.advance(flight.step(time_s, plant.readings())["wheel_torques_Nm"], flight.step_s)
    return np.array(errors_deg)


if __name__ == "__main__":
    errors_deg = fly()
    print(f"From {errors_deg[0]:.0f} deg to {errors_deg[-1]:.2g} deg.")
