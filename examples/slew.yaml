# The onboard parameters, for the plants in numpy_plant.py, numpy_plant_node.py and basilisk_plant.py.
name: slew
description: A rigid body with three wheels turns 120 degrees
step_s: 0.25
duration_s: 400
spacecraft: {inertia_kgm2: [9, 11, 7]}
orbit: {altitude_km: 600}
environment: {gravity_gradient: false}
initial: {quaternion_xyzw: [0, 0, 0, 1], rate_radps: [0, 0, 0]}
sensors:
  star_tracker: {noise_arcsec: 10}
  rate_gyro: {random_walk_degpsqrth: 0.05}
actuators:
  wheels: {rotor_inertia_kgm2: 0.002, max_torque_Nm: 0.05, max_speed_radps: 600}
control: {law: quaternion_feedback, target: inertial, quaternion_xyzw: [0.5, 0.5, 0.5, 0.5]}
