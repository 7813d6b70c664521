description: The retuned compensator on pulsed thrusters (US 5,025,381, claim 5).
extends: flexible_retuned
duration_s: 200

actuators:
  thrusters: {max_torque_Nm: 0.5}     # whole pulses of one step
control:
  actuator: thrusters

requirements:                         # 190 µrad, then 50 µrad; the torque itself takes 4 N m s
  - {signal: roll_error_deg, max_abs: 0.01089}
  - {signal: pitch_error_deg, max_abs: 0.01089}
  - {signal: yaw_error_deg, max_abs: 0.01089}
  - {signal: roll_error_deg, from_s: 100, max_abs: 0.00286}
  - {signal: pitch_error_deg, from_s: 100, max_abs: 0.00286}
  - {signal: yaw_error_deg, from_s: 100, max_abs: 0.00286}
  - {signal: thruster_impulse_x_Nms, max_abs: 5.5}
  - {signal: thruster_impulse_y_Nms, max_abs: 5.5}
  - {signal: thruster_impulse_z_Nms, max_abs: 5.5}
