description: The same step with the control wheel offset 30 deg from yaw (JP S61-47760, Fig. 4).
extends: nutation_observer

actuators:
  wheels:
    axes: [[0, -1, 0], [-0.5, 0, 0.8660254]]
