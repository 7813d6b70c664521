"""Seeded spacecraft for the FDIR benchmark. With a number, it prints that scenario as YAML.

Two in three fly quaternion_feedback on the MEKF, from a CubeSat to a large bus, and some of those are in GEO. The rest
fly the patents' laws on catalogue hardware.
"""

import math
import sys

import numpy as np
from real_parts import late_error_deg, on_real_parts
from verdicts_draw import EARTH_RADIUS_KM, GEO_KM, MU_KM3PS2, Dice, box_inertia_kgm2, held

from attctl.errors import InputError
from attctl.scenario.yaml_text import dump_yaml

OWN_DICE = 50_000
FACES = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, -1]]


def _errors(dice, sigma, count=3):
    return (sigma * dice.generator.normal(size=count)).tolist()


def _sensors(dice, is_geo):
    """Each has true errors that are drawn from its data sheet's."""
    bias_degph, field_T, sun_deg = dice.scale(1, 50), dice.scale(1e-8, 1e-7), dice.scale(0.05, 0.4)
    sensors = {
        "rate_gyro": {
            "random_walk_degpsqrth": dice.scale(0.01, 0.3),
            "bias_walk_degphpsqrth": dice.scale(0.1, 2),
            "bias_sigma_degph": bias_degph,
            "bias_degph": _errors(dice, bias_degph),
            "scale_sigma": 0.002,
            "scale_error": _errors(dice, 0.002),
        },
        "tachometers": {"noise_radps": dice.scale(0.01, 0.2)},
        "sun": {
            "noise_deg": sun_deg,
            "alignment_deg": 0.15,
            "misalignment_deg": _errors(dice, 0.15),
            "period_s": 0.5,
            "heads": [{"boresight": face} for face in FACES],
        },
    }
    if not is_geo:
        sensors["magnetometer"] = {
            "noise_T": field_T,
            "bias_sigma_T": 5 * field_T,
            "bias_T": _errors(dice, 5 * field_T),
            "alignment_deg": 0.2,
            "misalignment_deg": _errors(dice, 0.2),
            "period_s": 1,
        }
    if dice.chance(0.7):
        arcsec = dice.scale(3, 30)
        sensors["star_tracker"] = {
            "noise_arcsec": [arcsec, arcsec, 7 * arcsec],
            "boresight": [0, 0.7, -0.7],
            "period_s": 0.5,
            "delay_s": 0.25 * round(dice.between(0, 2)),
        }
    if is_geo or dice.chance(0.6):
        earth_deg = dice.scale(0.02, 0.3)
        sensors["earth"] = {
            "noise_deg": earth_deg,
            "alignment_deg": 0.5 * earth_deg,
            "bias_deg": _errors(dice, 0.5 * earth_deg, 2),
            "period_s": 1,
            "field_of_view_deg": dice.between(15, 30),
        }
    return sensors


def _wheels(dice, moment_kgm2, least_Nms):
    side, torque_Nm = math.cos(tilt := dice.between(0.4, 0.8)) / math.sqrt(2), moment_kgm2 * dice.scale(5e-4, 1e-2)
    pyramid = [[x * side, y * side, math.sin(tilt)] for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
    axes = pyramid if dice.chance(0.65) else np.eye(3).tolist()
    return {
        "axes": axes,
        "rotor_inertia_kgm2": max(least_Nms, torque_Nm * dice.scale(15, 80)) / 600,
        "max_torque_Nm": torque_Nm,
        "max_speed_radps": 600,
        "friction_Nm": dice.scale(0.003, 0.03) * torque_Nm,
        "drag_time_s": dice.scale(1000, 5000),
        "strength": [1 + error for error in _errors(dice, 0.02, len(axes))],
    }


def _filtered(number, masses_kg):
    dice = Dice(OWN_DICE + number)
    mass_kg, is_geo = dice.scale(*masses_kg), dice.chance(0.12)
    inertia, radius_km = box_inertia_kgm2(dice, mass_kg), GEO_KM if is_geo else EARTH_RADIUS_KM + dice.between(450, 900)
    moment_kgm2, side_m = float(inertia.diagonal().max()), (mass_kg / 400) ** (1 / 3)
    w0, stray_Am2 = math.sqrt(MU_KM3PS2 / radius_km**3), mass_kg * dice.scale(3e-4, 3e-3)
    torque_Nm = w0**2 * moment_kgm2 + 3e-5 * stray_Am2 * (not is_geo)
    centre_m = dice.vector(0.02 * side_m).tolist()
    rods = {"torquers": {"max_dipole_Am2": dice.scale(4, 12) * torque_Nm / 3e-5}}
    return {
        "name": f"fdir_{number}",
        "seed": number,
        "step_s": 0.25,
        "record_period_s": 10,
        "duration_s": 18_000,
        "epoch": f"2026-{1 + int(dice.between(0, 12)):02}-{1 + int(dice.between(0, 28)):02}T00:00:00Z",
        "spacecraft": {
            "inertia_kgm2": inertia.tolist(),
            "residual_dipole_Am2": dice.vector(stray_Am2).tolist(),
            "plates": [
                {"area_m2": side_m**2, "normal": normal, "centre_m": centre_m, "two_sided": True}
                for normal in np.eye(3).tolist()
            ],
        },
        "orbit": {
            "semi_major_axis_km": radius_km,
            "inclination_deg": dice.between(0, 3 if is_geo else 110),
            "raan_deg": dice.between(0, 360),
            "true_anomaly_deg": dice.between(0, 360),
        },
        "environment": {}
        if is_geo
        else {"magnetic_field": "igrf", "field_error": {"sigma_T": 1e-7, "correlation_s": 200}},
        "sensors": _sensors(dice, is_geo),
        "actuators": {"wheels": _wheels(dice, moment_kgm2, 2e3 * torque_Nm)} | ({} if is_geo else rods),
        "control": {"modes": {"nadir": {"law": "quaternion_feedback", "target": "nadir"}}}
        | ({} if is_geo else {"unloading": {}}),
    }


def is_patent(number):
    return number % 3 == 2


def draw(number, masses_kg=(4, 1500)):
    """None if it is refused, or does not hold even on ideal hardware."""
    if not is_patent(number):
        return _filtered(number, masses_kg)
    try:
        ideal, scenario = on_real_parts(number // 3)
    except InputError:
        return None
    return scenario | {"requirements": []} if held(ideal) and late_error_deg(ideal) < 5.0 else None


if __name__ == "__main__":
    print(dump_yaml(draw(int(sys.argv[1]))), end="")
