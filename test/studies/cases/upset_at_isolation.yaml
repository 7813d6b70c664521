name: fdir_1006
seed: 1006
step_s: 0.5
record_period_s: 10
duration_s: 18000
epoch: '2026-04-09T00:00:00Z'
spacecraft:
  inertia_kgm2: [[0.604980734955407, 0.0, 0.0], [0.0, 0.6462767591221737, 0.0], [0.0, 0.0, 0.5830741383097151]]
  residual_dipole_Am2: [0.028378389070361873, 0.010867360278721795, -0.01060999224691218]
  plates:
  - area_m2: 0.17813040917905423
    normal: [1.0, 0.0, 0.0]
    centre_m: [0.0047046380843535785, -0.004129249350609978, 0.005662847690637517]
    two_sided: true
  - area_m2: 0.17813040917905423
    normal: [0.0, 1.0, 0.0]
    centre_m: [0.0047046380843535785, -0.004129249350609978, 0.005662847690637517]
    two_sided: true
  - area_m2: 0.17813040917905423
    normal: [0.0, 0.0, 1.0]
    centre_m: [0.0047046380843535785, -0.004129249350609978, 0.005662847690637517]
    two_sided: true
orbit:
  semi_major_axis_km: 7147.49229182455
  inclination_deg: 73.20053227353684
  raan_deg: 261.78749536691686
  true_anomaly_deg: 341.2836609160706
environment:
  magnetic_field: igrf
  field_error:
    sigma_T: 1e-07
    correlation_s: 200
sensors:
  rate_gyro:
    random_walk_degpsqrth: 0.038296661238503095
    bias_walk_degphpsqrth: 0.1522321936103218
    bias_sigma_degph: 15.554423331829064
    bias_degph: [10.51141010538479, -40.23854649356816, 10.788116586954384]
    scale_sigma: 0.002
    scale_error: [-0.003736116592442454, -0.0007257643479411284, -0.0006469759072403735]
  tachometers:
    noise_radps: 0.012851991123824635
  sun:
    noise_deg: 0.15484963793759762
    alignment_deg: 0.15
    misalignment_deg: [0.07033722444973414, 0.08929737332427459, 0.03142315469343993]
    period_s: 0.5
    heads:
    - boresight: [1, 0, 0]
    - boresight: [-1, 0, 0]
    - boresight: [0, 1, 0]
    - boresight: [0, -1, 0]
    - boresight: [0, 0, -1]
  magnetometer:
    noise_T: 1.9279310241155144e-08
    bias_sigma_T: 9.639655120577572e-08
    bias_T: [-5.560582568992536e-09, -2.531210624666356e-07, 4.218246561321258e-08]
    alignment_deg: 0.2
    misalignment_deg: [-0.009725675380560114, -0.08781127706286672, -0.2927591293904525]
    period_s: 1
  star_tracker:
    noise_arcsec: [7.42874487852213, 7.42874487852213, 52.001214149654906]
    boresight: [0, 0.7, -0.7]
    period_s: 0.5
    delay_s: 0.5
actuators:
  wheels:
    axes: [[0.6019554916608099, 0.6019554916608099, 0.5246895959696412], [-0.6019554916608099, 0.6019554916608099, 
          0.5246895959696412], [-0.6019554916608099, -0.6019554916608099, 0.5246895959696412], [0.6019554916608099, 
          -0.6019554916608099, 0.5246895959696412]]
    rotor_inertia_kgm2: 8.902119598758434e-05
    max_torque_Nm: 0.0019895883847112893
    max_speed_radps: 600
    friction_Nm: 3.3450034722353654e-05
    drag_time_s: 3807.32570106488
    strength: [1.0047361423362384, 0.9979550018576888, 0.9742325644348807, 0.9938312674046343]
  torquers:
    max_dipole_Am2: 0.3386528722520411
control:
  modes:
    nadir:
      law: quaternion_feedback
      target: nadir
  unloading: {}
requirements:
- signal: attitude_error_deg
  from_s: 5400
  max_abs: 0.04437250738236505
