description: The same recovery by WHECON, the prior art of EP 0 790 542.
extends: bias_tracking_geo

actuators:
  thrusters: {max_torque_Nm: 0.5, pulsed: false}    # ideal and proportional, to be fair to it
control:
  yaw_law: whecon                     # with the same damping as the observer law

requirements:
  - {signal: yaw_error_deg, settles: {within: 0.5, by_s: 5400}}
