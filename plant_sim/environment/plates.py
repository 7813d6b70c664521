"""Aerodynamic and solar torques on flat plates, which do not shade each other."""

import math
from typing import NamedTuple

from attitude_control.framework.table import Table, linear, linear_vector
from attitude_control.maths.rotations import quat, to_body
from attitude_control.maths.vectors import ZERO, Array, Vec3, add_scaled, cross, dot, norm, put, scale, vec
from plant_sim import truth
from plant_sim.truth import PlantBus, drives, senses

# The table's columns: airspeed times sqrt(density/2); the Sun's direction; its pressure; the shadow's clearance.
WIND, SUN, PRESSURE, CLEARANCE, COLUMNS = 0, 3, 6, 7, 8


class IlluminationBus(PlantBus):
    attitude_xyzw = senses(truth.ATTITUDE)
    sun = drives(truth.SUN)
    in_eclipse = drives(truth.IN_ECLIPSE)


class Illumination(NamedTuple):
    """The Sun's direction in body axes, and whether the Earth hides it.

    Source: ours.
    Valid: for a shadow with a sharp edge.
    """

    surroundings: Table

    def step(self, bus: IlluminationBus) -> None:
        put(bus.sun, to_body(quat(bus.attitude_xyzw), linear_vector(self.surroundings, bus.time_s, SUN)))
        bus.in_eclipse = 0.0 if linear(self.surroundings, bus.time_s, CLEARANCE) > 0.0 else 1.0


def facing_sun(normal: Vec3, hinge: Vec3, sun: Vec3) -> Vec3:
    """The normal, turned about the hinge until it is nearest to the Sun. It keeps its cant."""
    cant, across = dot(normal, hinge), add_scaled(sun, -dot(sun, hinge), hinge)
    length = norm(across)
    if length < 1e-9:
        return normal
    return add_scaled(scale(cant, hinge), math.sqrt(max(0.0, 1.0 - cant * cant)) / length, across)


class PlatesBus(PlantBus):
    attitude_xyzw = senses(truth.ATTITUDE)
    aerodynamic_torque_Nm = drives(truth.AERODYNAMIC_TORQUE)
    solar_torque_Nm = drives(truth.SOLAR_TORQUE)
    sun = senses(truth.SUN)
    in_eclipse = senses(truth.IN_ECLIPSE)
    plate_pressure_Pa = drives(truth.PLATE_PRESSURE)


class Plates(NamedTuple):
    """Aerodynamic drag against the airspeed v, and solar radiation pressure, on each one-sided plate's projected area.

        drag = -ρ/2 Cd A (n·v) v
        solar = -P A (n·s) ((1 - specular) s + 2 (specular n·s + diffuse/3) n)

    A hinged plate turns about its centre, to face the Sun as nearly as it can, in eclipse too.

    Source: the standard flat-plate model, in Vallado's exponential atmosphere.
    Valid: for plates that do not shade each other, at average solar activity. It has no lift, and no penumbra.
    A turning plate leaves the inertia and the momentum as they are.
    """

    surroundings: Table
    normals: Array
    hinges: Array  # unit vectors, and zero for a fixed plate
    sides: Array  # -1 for the back of a two-sided plate
    centres_m: Array
    areas_m2: Array
    drag_coefficients: Array
    specular: Array
    diffuse: Array

    def step(self, bus: PlatesBus) -> None:
        q, time_s = quat(bus.attitude_xyzw), bus.time_s
        wind = to_body(q, linear_vector(self.surroundings, time_s, WIND))
        sun, pressure = vec(bus.sun), 0.0 if bus.in_eclipse else linear(self.surroundings, time_s, PRESSURE)
        aerodynamic = solar = ZERO
        for i in range(len(self.areas_m2)):
            normal, centre, area = vec(self.normals[i]), vec(self.centres_m[i]), self.areas_m2[i]
            if vec(self.hinges[i]) != ZERO:
                normal = facing_sun(normal, vec(self.hinges[i]), sun)
            normal = scale(self.sides[i], normal)
            drag = area * self.drag_coefficients[i] * max(0.0, dot(normal, wind))
            aerodynamic = add_scaled(aerodynamic, -drag, cross(centre, wind))
            facing = max(0.0, dot(normal, sun))
            reflected = 2.0 * (self.specular[i] * facing + self.diffuse[i] * (1.0 / 3.0))
            push = add_scaled(scale(1.0 - self.specular[i], sun), reflected, normal)
            solar = add_scaled(solar, -pressure * area * facing, cross(centre, push))
        put(bus.aerodynamic_torque_Nm, aerodynamic)
        put(bus.solar_torque_Nm, solar)
        bus.plate_pressure_Pa = dot(wind, wind) + pressure
