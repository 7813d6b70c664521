description: The same, with constants that do give the margins that US 5,025,381 states.
extends: flexible

control:
  tuning: retuned

requirements:                         # peaks of 132, 152 and 100 µrad, plus 10%; then back within 5% of those
  - {signal: roll_error_deg, max_abs: 0.00832}
  - {signal: pitch_error_deg, max_abs: 0.00958}
  - {signal: yaw_error_deg, max_abs: 0.00630}
  - {signal: roll_error_deg, settles: {within: 0.000378, by_s: 38}}
  - {signal: pitch_error_deg, settles: {within: 0.000435, by_s: 38}}
  - {signal: yaw_error_deg, settles: {within: 0.000286, by_s: 38}}
