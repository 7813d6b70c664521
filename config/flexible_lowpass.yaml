description: The same, with a PID behind a low-pass filter, the prior art of US 5,025,381.
extends: flexible
duration_s: 400

control:
  tuning: lowpass

requirements:                         # peaks of 8.5, 9.9 and 6.5 mrad, plus 10%
  - {signal: roll_error_deg, max_abs: 0.536}
  - {signal: pitch_error_deg, max_abs: 0.624}
  - {signal: yaw_error_deg, max_abs: 0.410}
