description: Gyroless yaw on a pyramid of four wheels (US 5,205,518, claim 2).
extends: gyroless_yaw

actuators:
  wheels:
    axes: [[1, 1, 1], [-1, 1, 1], [-1, 1, -1], [1, 1, -1]]
    disabled: []                      # any three will do: try [4]
