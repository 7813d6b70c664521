name: fdir_1206
seed: 1206
step_s: 1.0
record_period_s: 10
duration_s: 18000
epoch: '2026-05-05T00:00:00Z'
spacecraft:
  inertia_kgm2: [[0.2652591758213879, 0.00019552751826645067, -4.768982975148303e-05], [0.00019552751826645067, 
        0.340129661700132, -0.0005390891060573682], [-4.768982975148303e-05, -0.0005390891060573682, 0.21327996255556209]]
  residual_dipole_Am2: [0.018358632847793772, -0.0059403885660379956, 0.002621066458210955]
  plates:
  - area_m2: 0.12961205368166273
    normal: [1.0, 0.0, 0.0]
    centre_m: [0.002257358309391632, -0.00298824095454586, 0.006149761859882095]
    two_sided: true
  - area_m2: 0.12961205368166273
    normal: [0.0, 1.0, 0.0]
    centre_m: [0.002257358309391632, -0.00298824095454586, 0.006149761859882095]
    two_sided: true
  - area_m2: 0.12961205368166273
    normal: [0.0, 0.0, 1.0]
    centre_m: [0.002257358309391632, -0.00298824095454586, 0.006149761859882095]
    two_sided: true
orbit:
  semi_major_axis_km: 6996.128352565866
  inclination_deg: 35.58892212637449
  raan_deg: 206.06552258169333
  true_anomaly_deg: 208.79801146771703
environment:
  magnetic_field: igrf
  field_error:
    sigma_T: 1e-07
    correlation_s: 200
sensors:
  rate_gyro:
    random_walk_degpsqrth: 0.03937464632601519
    bias_walk_degphpsqrth: 1.2994135618609315
    bias_sigma_degph: 34.22777911208616
    bias_degph: [-29.027182860663856, -69.44214030681276, -2.147065139276381]
    scale_sigma: 0.002
    scale_error: [-0.00022525676976767737, 0.00047164254920603854, -1.057884320398399e-06]
  tachometers:
    noise_radps: 0.013479987120831564
  sun:
    noise_deg: 0.07281602239502999
    alignment_deg: 0.15
    misalignment_deg: [0.14453027953111128, 0.2978162105602263, -0.12018752507435287]
    period_s: 1.0
    heads:
    - boresight: [1, 0, 0]
    - boresight: [-1, 0, 0]
    - boresight: [0, 1, 0]
    - boresight: [0, -1, 0]
    - boresight: [0, 0, -1]
  magnetometer:
    noise_T: 3.801205681720455e-08
    bias_sigma_T: 1.9006028408602275e-07
    bias_T: [-9.846496430168865e-08, 3.000005649956952e-07, 1.315322938943528e-07]
    alignment_deg: 0.2
    misalignment_deg: [-0.15929175789011907, -0.31834248703509443, -0.16471861016309453]
    period_s: 1
  star_tracker:
    noise_arcsec: [9.701782324008235, 9.701782324008235, 67.91247626805765]
    boresight: [0, 0.7, -0.7]
    period_s: 1.0
    delay_s: 1
  earth:
    noise_deg: 0.0777072418277814
    alignment_deg: 0.0388536209138907
    bias_deg: [-0.016583389039674552, -0.02519736914621883]
    period_s: 1
    field_of_view_deg: 19.339382709728067
actuators:
  wheels:
    axes: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
    rotor_inertia_kgm2: 4.766649341187087e-05
    max_torque_Nm: 0.0008065286611078523
    max_speed_radps: 600
    friction_Nm: 2.0659976878082874e-05
    drag_time_s: 1044.2082574716835
    strength: [1.0033242236414075, 1.0023142468948563, 0.9832511151541486]
  torquers:
    max_dipole_Am2: 0.14086690996733298
control:
  modes:
    nadir:
      law: quaternion_feedback
      target: nadir
  unloading: {}
requirements:
- signal: attitude_error_deg
  from_s: 5400
  max_abs: 0.0483999397856717
