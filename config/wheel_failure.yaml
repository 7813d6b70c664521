description: One of four wheels dies unannounced, and its torque goes to the other three.
extends: gyroless_yaw_skewed

events:
  - {at_s: 3000, do: wheel_failure, wheel: 2}

requirements:
  - {signal: yaw_error_deg, from_s: 2400, range: [-1.7, -1.3]}
  - {signal: pointing_error_deg, max_abs: 0.03}
  - {signal: failed_wheel, to_s: 2998, max_abs: 0}
  - {signal: failed_wheel, from_s: 3120, range: [2, 2]}
