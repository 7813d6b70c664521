"""The attitude filter: one multiplicative Kalman filter over whichever sensors are there."""
