"""The true signals, and the only ports that can carry them. The flight software cannot import this."""

from typing import ClassVar

from attitude_control.framework.block import Bus, Input, Output, Role, Size, Use
from attitude_control.framework.signals import LIST, PAIR, SCALAR, VECTOR, Kind, Quantity, Value, array
from attitude_control.framework.topics import (
    FIELD_TYPE,
    GIMBAL_JOINTS,
    INERTIAL_FRAME,
    JOINTS_TYPE,
    ODOMETRY_TYPE,
    WHEEL_JOINTS,
    Topic,
)


class Truth(Quantity[Value]):
    """What only the plant and the sensors may read."""


def senses(truth: Truth[Value] | Kind[Value], *, optional: bool = False, previous: bool = False) -> Input[Value]:
    return Input(Use.INPUT, truth, optional=optional, previous=previous)


def drives(truth: Truth[Value] | Kind[Value], size: Size | None = None) -> Output[Value]:
    return Output(Use.OUTPUT, truth, size)


class PlantBus(Bus):
    role: ClassVar[Role] = Role.PLANT


class SensorBus(Bus):
    role: ClassVar[Role] = Role.SENSOR


# The orbit and the body
POSITION = Truth("position_m", VECTOR, "Inertial axes.")
VELOCITY = Truth("velocity_mps", VECTOR, "Inertial axes.")
VELOCITY_IN_BODY = Truth("velocity_body_mps", VECTOR, "The orbital velocity, in body axes.")
GRAVITY_STAGES = Truth("gravity_stages", array(3, 3), "The scaled vertical at a step's start, middle and end.")
ATTITUDE = Truth("attitude_xyzw", array(4), "Body to inertial.")
RATE = Truth("rate_radps", VECTOR, "The inertial rate, in body axes.")
MODE_AMPLITUDES = Truth("mode_amplitudes", LIST, "Each structural mode's, in √kg m.")
BOOM_COORDINATES = Truth("boom_coordinates", array(4), "The two gimbal angles, then the tip's two deflections.")
BOOM_RATES = Truth("boom_rates", array(4), "Their rates.")
GIMBAL_AT_STOP = Truth("gimbal_at_stop_s", SCALAR, "Time so far on a stop.")

# The wheels
TRUE_WHEEL_SPEEDS = Truth("true_wheel_speeds_radps", LIST, "Each rotor's, relative to the body.")
MOTOR_TORQUES = Truth("motor_torques_Nm", LIST, "Each motor's, on its rotor.")
WHEEL_MOMENTUM_STAGES = Truth("wheel_momentum_stages_Nms", array(4, 3), "In body axes, at a step's four stages.")
WHEEL_TORQUE_STAGES = Truth("wheel_torque_stages_Nm", array(4, 3), "Its rate, likewise.")
WHEELS_SATURATED = Truth("wheels_saturated_s", SCALAR, "Time so far with a wheel at a limit.")
WHEELS_OVERSPEED = Truth("wheels_overspeed_s", SCALAR, "Time so far with a wheel faster than real ones run.")

# The surroundings
FIELD = Truth("field_T", VECTOR, "The magnetic field, in body axes.")
SUN = Truth("sun", VECTOR, "The Sun's direction, in body axes.")
IN_ECLIPSE = Truth("in_eclipse", SCALAR, "1 in the Earth's shadow.")
PLATE_PRESSURE = Truth("plate_pressure_Pa", SCALAR, "Dynamic pressure, plus solar radiation pressure.")

# Torques for the coming step, in body axes unless it says otherwise
BODY_TORQUE = Truth("body_torque_Nm", VECTOR, "Stated, and fixed in the body.")
INERTIAL_TORQUE = Truth("inertial_torque_Nm", VECTOR, "Stated, in inertial axes.")
DISTURBANCE_TORQUE = Truth("disturbance_torque_Nm", VECTOR, "The sum of those two.")
RESIDUAL_TORQUE = Truth("residual_torque_Nm", VECTOR, "On the spacecraft's own magnetism.")
AERODYNAMIC_TORQUE = Truth("aerodynamic_torque_Nm", VECTOR, "On the plates.")
SOLAR_TORQUE = Truth("solar_torque_Nm", VECTOR, "On the plates.")
DIPOLE = Truth("dipole_Am2", VECTOR, "That the magnetorquers make.")
MAGNETIC_TORQUE = Truth("magnetic_torque_Nm", VECTOR, "On the magnetorquers.")
THRUSTER_TORQUE = Truth("thruster_torque_Nm", VECTOR, "From the thrusters.")

IN_BODY_AXES = (RATE, VELOCITY_IN_BODY, FIELD, SUN, DIPOLE)  # the vectors that a sensor may read, which turn with it
THRUSTER_IMPULSE = Truth("thruster_impulse_Nms", VECTOR, "Spent so far, with firings of both signs added.")
ENGINE_TORQUE = Truth("engine_torque_Nm", VECTOR, "From the engine.")
ENGINE_BURNING = Truth("engine_burning", SCALAR, "1 while it burns.")
PROPELLANT = Truth("propellant_kg", SCALAR, "That the jets have spent so far.")
GIMBAL_TORQUE = Truth("gimbal_torque_Nm", PAIR, "On the boom, in roll and pitch.")
HELD_TORQUE = Truth("held_torque_Nm", VECTOR, "The sum of all that stay fixed in the body over a step.")
TORQUES_COARSE = Truth("torques_coarse_s", SCALAR, "Time so far with a step too long for the surroundings' torques.")

# Power
SOLAR_POWER = Truth("solar_power_W", SCALAR, "From the panels.")
LOAD = Truth("load_W", SCALAR, "Of the bus and all its units.")
CHARGE = Truth("battery_soc", SCALAR, "The battery's state of charge, from 0 to 1.")

TOPICS = (
    Topic(
        "plant/state",
        ODOMETRY_TYPE,
        {
            POSITION.name: "pose.pose.position",
            ATTITUDE.name: "pose.pose.orientation",
            VELOCITY_IN_BODY.name: "twist.twist.linear",
            RATE.name: "twist.twist.angular",
        },
        INERTIAL_FRAME,
    ),
    Topic("plant/wheels", JOINTS_TYPE, {TRUE_WHEEL_SPEEDS.name: "velocity"}, joint=WHEEL_JOINTS),
    Topic("plant/magnetic_field", FIELD_TYPE, {FIELD.name: "magnetic_field"}),
    Topic("boom/torquers", JOINTS_TYPE, {GIMBAL_TORQUE.name: "effort"}, joint=GIMBAL_JOINTS),
    Topic("wheels/motors", JOINTS_TYPE, {MOTOR_TORQUES.name: "effort"}, joint=WHEEL_JOINTS),
)
