name: fdir_1000
seed: 1000
step_s: 0.5
record_period_s: 10
duration_s: 18000
epoch: '2026-11-01T00:00:00Z'
spacecraft:
  inertia_kgm2: [[4.562004506515063, 0.005597666120732172, 0.04431903663783529], [0.005597666120732172, 
        4.462249890834046, -0.10200399014862405], [0.04431903663783529, -0.10200399014862405, 1.4857296351979683]]
  residual_dipole_Am2: [-0.0039415638760418046, -0.006863490423437943, 0.028369026980421198]
  plates:
  - area_m2: 0.29685618297959726
    normal: [1.0, 0.0, 0.0]
    centre_m: [0.005836038164259867, 0.005854066400815869, -0.007100213962408456]
    two_sided: true
  - area_m2: 0.29685618297959726
    normal: [0.0, 1.0, 0.0]
    centre_m: [0.005836038164259867, 0.005854066400815869, -0.007100213962408456]
    two_sided: true
  - area_m2: 0.29685618297959726
    normal: [0.0, 0.0, 1.0]
    centre_m: [0.005836038164259867, 0.005854066400815869, -0.007100213962408456]
    two_sided: true
orbit:
  semi_major_axis_km: 6910.721305544092
  inclination_deg: 10.094897985056264
  raan_deg: 148.1707296084652
  true_anomaly_deg: 163.7385005625201
environment:
  magnetic_field: igrf
  field_error:
    sigma_T: 1e-07
    correlation_s: 200
sensors:
  rate_gyro:
    random_walk_degpsqrth: 0.020556061229184172
    bias_walk_degphpsqrth: 0.8111337132542343
    bias_sigma_degph: 1.7575810029852101
    bias_degph: [0.9598565391472953, -1.6974708400108363, 0.912839189570859]
    scale_sigma: 0.002
    scale_error: [-0.0016281407684659304, 0.0011818202200339532, -0.0015213441714279521]
  tachometers:
    noise_radps: 0.06643948893901869
  sun:
    noise_deg: 0.16445245196106548
    alignment_deg: 0.15
    misalignment_deg: [-0.1154675894181589, 0.023687232278804312, 0.029686654093326593]
    period_s: 0.5
    heads:
    - boresight: [1, 0, 0]
    - boresight: [-1, 0, 0]
    - boresight: [0, 1, 0]
    - boresight: [0, -1, 0]
    - boresight: [0, 0, -1]
  magnetometer:
    noise_T: 2.894202418824311e-08
    bias_sigma_T: 1.4471012094121554e-07
    bias_T: [-2.477607703057161e-07, -3.4700233160353115e-08, 4.722997866401964e-08]
    alignment_deg: 0.2
    misalignment_deg: [-0.016635622342870447, -0.0975372950980221, -0.14868811021230077]
    period_s: 1
  star_tracker:
    noise_arcsec: [25.994629992315364, 25.994629992315364, 181.96240994620754]
    boresight: [0, 0.7, -0.7]
    period_s: 0.5
    delay_s: 0.5
  earth:
    noise_deg: 0.1288348161227086
    alignment_deg: 0.0644174080613543
    bias_deg: [0.04124086041024192, -0.17028085480897112]
    period_s: 1
    field_of_view_deg: 18.048591083269987
actuators:
  wheels:
    axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    rotor_inertia_kgm2: 0.0007093624326229976
    max_torque_Nm: 0.00898940370459136
    max_speed_radps: 600
    friction_Nm: 0.00023551004435016552
    drag_time_s: 4125.600061952444
    strength: [0.9830239450443706, 0.9895198012374639, 1.0359164774378278]
  torquers:
    max_dipole_Am2: 1.3243184500988103
control:
  modes:
    nadir:
      law: quaternion_feedback
      target: nadir
  unloading: {}
requirements:
- signal: attitude_error_deg
  from_s: 5400
  max_abs: 0.296189192702932
