description: A steady pitch bias of -30 deg, where the law as printed is unstable (EP 0 790 542).
extends: bias_tracking

control:
  reference: null
  command_deg: [0, -30, 0]
  form: nadir                         # try printed

requirements:
  - {signal: roll_error_deg, from_s: 3600, max_abs: 0.2}
  - {signal: pitch_error_deg, from_s: 3600, max_abs: 0.08}
  - {signal: yaw_error_deg, from_s: 3600, max_abs: 0.3}
