"""Flies the flight software on a plant of your own: a rigid body with three wheels, which turns 120 deg."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import attctl

INERTIA_KGM2, ROTOR_KGM2, MAX_TORQUE_NM = np.diag([9.0, 11.0, 7.0]), 0.002, 0.05
GOAL = Rotation.from_rotvec(np.radians(120) * np.ones(3) / np.sqrt(3))
SCENARIO = {
    "step_s": 0.25,
    "duration_s": 400,
    "spacecraft": {"inertia_kgm2": INERTIA_KGM2},
    "environment.gravity_gradient": False,
    "sensors": None,
    "sensors.star_tracker": {"noise_arcsec": 10},
    "sensors.rate_gyro": {"random_walk_degpsqrth": 0.05},
    "actuators.wheels": {"rotor_inertia_kgm2": ROTOR_KGM2, "max_torque_Nm": MAX_TORQUE_NM, "drag_time_s": None},
    "control": {"law": "quaternion_feedback", "target": "inertial", "quaternion_xyzw": GOAL.as_quat()},
    "requirements": [],
}


def slopes(_, state, motors_Nm):
    vector, scalar, rate, wheels_Nms = state[:3], state[3], state[4:7], state[7:]
    acceleration = np.linalg.solve(INERTIA_KGM2, -motors_Nm - np.cross(rate, INERTIA_KGM2 @ rate + wheels_Nms))
    return [*0.5 * (scalar * rate + np.cross(vector, rate)), -0.5 * vector @ rate, *acceleration, *motors_Nm]


def fly():
    """The angle from the goal at each step, in degrees."""
    flight, state, errors_deg = attctl.Flight("gyroless_yaw", SCENARIO), np.eye(10)[3], []
    for time_s in np.arange(0.0, SCENARIO["duration_s"], flight.step_s):
        readings = {"star_tracker": state[:4], "rate_gyro": state[4:7], "tachometers": state[7:] / ROTOR_KGM2}
        motors_Nm = np.clip(flight.step(time_s, readings)["wheel_torques_Nm"], -MAX_TORQUE_NM, MAX_TORQUE_NM)
        errors_deg.append(np.degrees((GOAL.inv() * Rotation.from_quat(state[:4])).magnitude()))
        state = solve_ivp(slopes, (0.0, flight.step_s), state, args=(motors_Nm,), rtol=1e-9, atol=1e-12).y[:, -1]
    return np.array(errors_deg)


if __name__ == "__main__":
    errors_deg = fly()
    print(f"From {errors_deg[0]:.0f} deg to {errors_deg[-1]:.2g} deg.")
