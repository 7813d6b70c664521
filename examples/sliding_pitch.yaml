extends: gyroless_yaw
control:
  nodes:
    pitch_controller: {block: SlidingPitch, torque_Nm: 0.1}
