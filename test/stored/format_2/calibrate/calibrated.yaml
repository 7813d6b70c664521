extends: cubesat_mission
name: cubesat_mission_calibrated
sensors:
  magnetometer:
    calibration:
      bias_T: [1.22933e-08, 1.44833e-08, 1.86044e-08]
      gain: [[1.00397, 0.000556693, -0.000864052], [0.000556693, 1.00098, -0.000427405], [-0.000864052, -0.000427405, 
            0.999452]]
    bias_T: [1.22933e-08, 1.44833e-08, 1.86044e-08]
    scale_error: [-0.00395415, -0.000979039, 0.000549082]
    skew: [0.000426742, 0.00086087, -0.000553581]
  rate_gyro:
    bias_degph: [-123.019, 15.3785, 15.4747]
    calibration:
      bias_degph: [-123.019, 15.3785, 15.4747]
