description: The yaw gyro dies unannounced, and yaw passes to the estimator (what US 5,205,518 is for).
extends: gyroless_yaw
duration_s: 9000

initial:
  attitude_deg: [0, 0, 0]
sensors:
  gyro: {noise_deg: 0.002, rate_noise_radps: 2e-6}
control:
  yaw_source: gyro                    # the estimator runs alongside

events:
  - {at_s: 3000, do: gyro_failure}    # its rate reads zero, and so its angle stands still

requirements:
  - {signal: yaw_error_deg, max_abs: 3}
  - {signal: gyro_failed_s, to_s: 2998, max_abs: 0}             # no alarm before the fault
  - {signal: gyro_failed_s, from_s: 4500, range: [0.5, 6000]}   # and one within a quarter of an orbit
