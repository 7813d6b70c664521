description: Beyond US 5,205,518, a Kalman filter and a swing of pitch momentum remove the yaw offset.
extends: gyroless_yaw
duration_s: 24000
record_period_s: 5

initial:
  attitude_deg: [0, 0, -2]
environment:
  body_torque_Nm: [2e-5, 0, 6.3e-5]
  inertial_torque_Nm: [0, -3.0252e-6, 1.97699e-5]
  magnetic_field: dipole

sensors:
  magnetometer: {noise_T: 5e-8}
actuators:
  torquers: {max_dipole_Am2: 60}      # the swing takes 1e-3 N m, in a field as weak as 2e-5 T
control:
  estimator: {method: kalman}
  unloading:
    modulation: {}                    # 0 to 4 N m s of pitch momentum and back, every two orbits

requirements:
  - {signal: yaw_error_deg, from_s: 12000, rms: 0.4}
