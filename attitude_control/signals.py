"""The signals that flight blocks share. Each sensor declares its own readings, under ``sensors``."""

from dataclasses import replace

from attitude_control.framework.health import HEALTH
from attitude_control.framework.signals import LIST, PAIR, SCALAR, VECTOR, Signal, array
from attitude_control.framework.topics import AXES, ORBIT_FRAME, VECTOR_TYPE, Topic
from attitude_control.maths.vectors import Array

# What the sensors give, in body axes
TACHOMETER_READINGS = Signal("tachometer_readings_radps", LIST, "Each rotor's speed, as its tachometer reads it.")

WHEEL_SPEEDS = Signal("wheel_speeds_radps", LIST, "Each rotor's speed, relative to the body.")
FIELD_MEASURED = Signal("field_measured_T", VECTOR, "The field in body axes.")
ROLL_MEASURED = Signal("roll_measured_rad", SCALAR, "3-2-1 roll; NaN with no reading.")

PITCH_MEASURED = Signal("pitch_measured_rad", SCALAR, "3-2-1 pitch; NaN with no reading.")
GYRO_YAW = Signal("gyro_yaw_rad", SCALAR, "Yaw from the orbit frame, as the integral of its rate.")

GYRO_YAW_RATE = Signal("gyro_yaw_rate_radps", SCALAR, "The z rate, from the orbit frame.")
GIMBAL_ANGLES = Signal("gimbal_angles_rad", PAIR, "The inner (roll) and outer (pitch) angles.")

# Guidance
REFERENCE = Signal("reference_rad", VECTOR, "The roll, pitch and yaw to follow.")
REFERENCE_RATE = Signal("reference_rate_radps", VECTOR, "Their rates.")
REFERENCE_ACCELERATION = Signal("reference_acceleration_radps2", VECTOR, "Their accelerations.")
TARGET = Signal("target_rad", VECTOR, "The goal that the reference is on its way to: the command, plus any profile.")
REFERENCES = (REFERENCE, REFERENCE_RATE, REFERENCE_ACCELERATION)
MANOEUVRING = Signal("manoeuvring", SCALAR, "1 while the active mode has the spacecraft off nadir, or turning from it.")
ORBIT_RATE = Signal("orbit_rate_radps", SCALAR, "How fast the orbit frame turns.")

# Estimates
ATTITUDE_ESTIMATE = Signal("attitude_estimate_rad", VECTOR, "Roll and yaw from the orbit frame, in x and z.")
RATE_ESTIMATE = Signal("rate_estimate_radps", VECTOR, "Roll and yaw rates, in x and z.")

# What a law demands. All are in body axes.
ROLL_TORQUE = Signal("roll_torque_Nm", VECTOR, "Torque that the roll controller wants on the body.")
PITCH_TORQUE = Signal("pitch_torque_Nm", VECTOR, "Torque that the pitch controller wants on the body.")
YAW_TORQUE = Signal("yaw_torque_Nm", VECTOR, "Torque that the yaw controller wants on the body.")
FEEDFORWARD_TORQUE = Signal("feedforward_torque_Nm", VECTOR, "Torque that following the reference takes.")
AXIS_TORQUES = (ROLL_TORQUE, PITCH_TORQUE, YAW_TORQUE)
TORQUES = (*AXIS_TORQUES, FEEDFORWARD_TORQUE)
UNLOADING_TORQUE = Signal("unloading_torque_Nm", VECTOR, "Outside torque that a law's own momentum control wants.")
EXCESS_MOMENTUM = Signal("excess_momentum_Nms", VECTOR, "Momentum that a law wants unloaded.")

# What the actuators are told
MOTOR_COMMANDS = Signal("motor_commands_Nm", LIST, "Each motor's torque on its rotor.")
THRUSTER_COMMANDS = Signal("thruster_commands_Nm", VECTOR, "The thrusters' torque about each axis.")
JET_ON_TIMES = Signal("jet_on_times_s", LIST, "How long each jet is to fire in the coming period.")
JETS_SHUT = Signal("jets_shut", LIST, "1 for each jet whose isolation valve is to be closed.")
DIPOLE_COMMAND = Signal("dipole_command_Am2", VECTOR, "The dipole that the magnetorquers are to make together.")
ROD_COMMANDS = Signal("torquer_commands_Am2", LIST, "Each magnetorquer's dipole.")
GIMBAL_COMMANDS = Signal("gimbal_commands_Nm", PAIR, "Torque on the boom, in roll and pitch.")

# What the shared blocks report back to the laws
ALLOCATED_TORQUE = Signal("allocated_torque_Nm", VECTOR, "The part of the demand that the actuators were given.")
TORQUE_SHORTFALL = Signal("torque_shortfall_Nm", VECTOR, "That, less the demand.")
DIPOLE_SHORTFALL = Signal("dipole_shortfall_Am2", VECTOR, "The magnetorquers' allocated dipole, less the command.")
DIPOLE_UNMET = Signal("dipole_unmet_Am2", VECTOR, "The part of that which is due to lost or saturated units.")
EFFECTOR_TORQUE = Signal("effector_torque_Nm", VECTOR, "Outside torque that the allocator has commanded.")
PITCH_SWING = Signal("pitch_swing_Nms", SCALAR, "How far unloading has moved the pitch momentum on purpose.")
KNOWN_TORQUE = Signal("known_torque_Nm", VECTOR, "Outside torque that the flight software itself commands.")
STEADY_TORQUE = Signal("steady_torque_Nm", VECTOR, "The recent mean of the demand, for a mode that takes over.")
WHEELS_REVERSED = Signal("wheels_reversed", LIST, "For each: 1 if its sign is reversed, and -1 if it may be.")
THRUST_NET = Signal("thrust_net_Nms", VECTOR, "The sum so far of the commanded impulses.")
THRUSTERS_HEALTH = Signal("thrusters_health", array(HEALTH), "As the momentum balance shows it.")
THRUST_SPENT = Signal("thrust_spent_Nms", SCALAR, "The sum so far of the sizes of the commanded impulses.")
JET_IN_DOUBT = Signal("jet_in_doubt_Nm", SCALAR, "The torque of a jet that may be stuck on.")
REWIRINGS = Signal("rewirings", SCALAR, "How often a unit has been isolated as miswired, or cleared.")
FIELD_IN_USE = Signal("field_in_use_T", VECTOR, "The magnetometer's field, or the model's while that is lost.")
WHEEL_IN_DOUBT = Signal("wheel_in_doubt_Nm", SCALAR, "The largest test pulse that a wheel is being given.")
TEST_TORQUE = Signal("test_torque_Nm", VECTOR, "The torque of a magnetorquer's test signal.")
DELICATE = Signal("delicate", SCALAR, "1 while the active mode does well, and could not cancel a test pulse.")
MODE_CHANGES = Signal("mode_changes", SCALAR, "How often the mode has changed.")


def health_of(unit: str) -> Signal[Array]:
    return Signal(f"{unit}_health", array(HEALTH), "Its state, the last finding and its time, and 1 if it is excluded.")


_ESTIMATE = Topic("yaw_estimator/attitude", VECTOR_TYPE, {ATTITUDE_ESTIMATE.name: "vector"}, ORBIT_FRAME)
TOPICS = (
    Topic(
        "guidance/reference",
        "trajectory_msgs/msg/JointTrajectory",
        {
            REFERENCE.name: "points.0.positions",
            REFERENCE_RATE.name: "points.0.velocities",
            REFERENCE_ACCELERATION.name: "points.0.accelerations",
        },
        ORBIT_FRAME,
    ),
    _ESTIMATE,
    replace(_ESTIMATE, name="yaw_estimator/rate", fields={RATE_ESTIMATE.name: "vector"}),
    *(
        Topic(f"control/{name}_torque", VECTOR_TYPE, {torque.name: "vector"})
        for name, torque in zip((*AXES, "feedforward"), TORQUES, strict=True)
    ),
)
