description: "The flight of US 5,205,518, Fig. 7: hand-over, drop-out, restart and unloading."
extends: gyroless_yaw
duration_s: 10200

initial:
  attitude_deg: [0, 0, 0]
environment:
  body_torque_Nm: [0, 2e-5, 6.3e-5]
  inertial_torque_Nm: [0, -3.0252e-6, 1.97699e-5]    # 2e-5 along the first velocity: cyclic in the body
  magnetic_field: dipole
  dipole: {moment_Tm3: 8.0e15, tilt_deg: 0}

sensors:
  gyro: {}                            # ideal
actuators:
  torquers: {max_dipole_Am2: 10}
control:
  yaw_source: gyro
  gyro_check: {enabled: false}        # the hand-over was by command
  unloading: {enabled: false, gain_per_s: 1e-3, feed_forward: false}    # the estimator is not told

events:
  - {at_s: 4320, do: hand_over, to: estimator}                # 72 min
  - {at_s: 4320, do: restart_estimator}
  - {at_s: 5520, until_s: 5640, do: earth_sensor_dropout}     # 92 to 94 min
  - {at_s: 5880, do: restart_estimator}                       # 98 min
  - {at_s: 6780, until_s: 7020, do: unload_momentum}          # 113 to 117 min
  - {at_s: 9000, until_s: 9240, do: unload_momentum}          # 150 to 154 min

requirements:                         # the two quiet spans: 85 to 98 and 120 to 150 min
  - {signal: yaw_error_deg, from_s: 5100, to_s: 9000, except_s: [5880, 7200], max_abs: 4}
  - {signal: yaw_error_deg, from_s: 5100, to_s: 9000, except_s: [5880, 7200], mean: [-1.9, -0.9]}
