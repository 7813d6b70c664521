description: Yaw steering towards the Sun, with no yaw sensor (EP 0 790 542).
extends: bias_tracking

control:
  reference:
    sinusoid: null
    yaw_steering: {sun_elevation_deg: 30}

requirements:
  - {signal: roll_error_deg, from_s: 3600, max_abs: 0.08}
  - {signal: pitch_error_deg, from_s: 3600, max_abs: 0.08}
  - {signal: yaw_error_deg, from_s: 3600, max_abs: 0.4}
