description: The same step through a non-minimum-phase filter, the prior art of JP S61-47760.
extends: nutation_observer

control:
  roll_law: prior_art

requirements:
  - {signal: roll_error_deg, settles: {within: 0.02, by_s: 21}}
  - {signal: roll_error_deg, peak: [2.05, 2.4]}                 # it first goes the wrong way, by more than the step
  - {signal: roll_error_deg, from_s: 59, max_abs: 0.005}
  - {signal: pitch_error_deg, max_abs: 0.02}
