# The craft of the table in docs/filter.md. Each row lists its own sensors.
duration_s: 24320
step_s: 0.5
record_period_s: 4
spacecraft: {inertia_kgm2: [3100, 1300, 2800]}
orbit: {altitude_km: 825, inclination_deg: 98.7, raan_deg: 22.5}
initial: {attitude_deg: [1, -1, 3]}
environment:
  body_torque_Nm: [2e-5, -3e-5, 4e-5]
  cyclic_torque: {sin_Nm: [4e-5, 0, 0], cos_Nm: [0, 4e-5, 4e-5]}
  magnetic_field: dipole
  field_error: {sigma_T: 1e-7, correlation_s: 200}
actuators:
  wheels: {axes: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], rotor_inertia_kgm2: 0.04, max_torque_Nm: 0.2}
control:
  law: quaternion_feedback
  filter: {initial_sigma_deg: 5}
  model: {inertia_kgm2: [3162, 1274, 2828]}
