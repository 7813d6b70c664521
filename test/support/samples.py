"""The scenarios behind the results of test/reports."""

KINDS = ["run", "campaign", "survival", "analysis", "comparison", "estimate", "calibration"]
USERS_TEXT = "</script><h2><img src=x onerror=alert(1)> $\\oops$ {{ 7*7 }}"
HELD = {"duration_s": 150, "requirements": [{"signal": "pointing_error_deg", "from_s": 30, "max_abs": 0.1}]}
MISSION = {
    "duration_s": 4800,
    "events": [{"at_s": 1800, "do": "fail", "unit": "star_tracker", "how": "dead"}],
    "requirements": [
        {"signal": "attitude_error_deg", "mode": "science", "after_s": 900, "max_abs": 0.05},
        {"signal": "rate_degps", "from_s": 900, "range": [0, 0.01]},
        {"signal": "wheel_1_momentum_Nms", "to_s": 9000, "max_abs": 100},
    ],
}
