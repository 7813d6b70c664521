description: The same step with a V-pair of momentum wheels (JP S61-47760, Fig. 5).
extends: nutation_observer

actuators:
  wheels:                             # 20 deg either side of pitch: their sum is the bias, their difference steers
    axes: [[0, -0.9396926, 0.3420201], [0, -0.9396926, -0.3420201]]
