description: A step to the Earth's limb, while the boom stays near the vertical (US 3,567,155, claim 11).
extends: gravity_boom
duration_s: 3600
record_period_s: 1

control:
  command_deg: [0, 8.7, 0]

requirements:
  - {signal: pointing_error_deg, settles: {within: 0.1, by_s: 300}}
  - {signal: boom_pitch_deg, max_abs: 2}
  - {signal: wheel_momentum_y_Nms, max_abs: 0.6}
  - {signal: tip_deflection_x_m, max_abs: 0.3}
  - {signal: gimbal_pitch_rate_degps, max_abs: 0.2}
  - {signal: gimbal_pitch_torque_Nm, max_abs: 0.3}
