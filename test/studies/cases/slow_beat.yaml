name: drawn_370
seed: 370
duration_s: 95000
spacecraft:
  inertia_kgm2: [[0.11954198090417337, 8.810925772699202e-05, 1.510468527363027e-05], [8.810925772699202e-05, 
        0.2135624049319442, 5.257845666267771e-05], [1.510468527363027e-05, 5.257845666267771e-05, 0.24401744649184917]]
orbit:
  semi_major_axis_km: 25653.363797358183
  eccentricity: 0.0
  inclination_deg: 6.508785087306858
  raan_deg: 105.66680715682976
  arg_perigee_deg: 107.23011268164163
  true_anomaly_deg: 284.9033325273194
initial:
  error_deg: [-3.3740432095854698, 3.470297914519091, -0.018012905016918566]
  wheel_momentum_Nms: [0, 0.00031995340490394885, 0]
environment:
  body_torque_Nm: [6.2215521622260226e-12, 3.681211932820161e-11, -5.209737886624247e-11]
  magnetic_field: dipole
actuators:
  wheels:
    axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    rotor_inertia_kgm2: [4.777070063694268e-06, 4.777070063694268e-06, 4.777070063694268e-06]
    max_torque_Nm: [0.001, 0.001, 0.001]
    max_speed_radps: 628.0
    friction_Nm: [1.056221713086389e-05, 4.342796179015134e-05, 2.5109474416833997e-05]
    drag_time_s: [41.62578549977525, 41.62578549977525, 41.62578549977525]
  torquers:
    max_dipole_Am2: 0.04549097464013668
control:
  law: gyroless_yaw
  command_deg: [21.903013075979548, -12.396025087380384, -1.339647185951121]
  unloading: {}
  model:
    wheel_friction_Nm: [9.13224118712027e-06, 3.305560500135945e-05, 2.4780998441430983e-05]
sensors:
  earth:
    noise_deg: 0.014231388688813126
    field_of_view_deg: 69.06282548389791
    quantum_deg: 0.014772267076153298
    period_s: 5
    delay_s: 5
  tachometers:
    noise_radps: 0.008172650132263272
    quantum_radps: 0.02064302578417288
step_s: 5
record_period_s: 95
requirements:
- signal: attitude_error_deg
  from_s: 28500
  max_abs: 6.786656384845703
