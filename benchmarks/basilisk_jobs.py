"""Basilisk's side of the benchmarks. It runs in Basilisk's own environment, and prints one line of JSON."""

import json
import sys
import time

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, hillPoint, mrpFeedback, rwMotorTorque
from Basilisk.simulation import (
    GravityGradientEffector,
    linearSpringMassDamper,
    reactionWheelStateEffector,
    simpleNav,
    spacecraft,
    spinningBodyTwoDOFStateEffector,
)
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody, simIncludeRW

MU = 3.986004415e14
INERTIA = np.diag([3400.0, 1200.0, 3000.0])
ROTOR_KGM2 = 0.04
PERIOD_S = 6000.0
RADIUS_M = (MU * (PERIOD_S / (2 * np.pi)) ** 2) ** (1 / 3)


class Craft:
    """The reference craft of gyroless_yaw: three wheels, gravity gradient, a circular orbit."""

    def __init__(self, step_s):
        self.step_s = step_s
        self.simulation = SimulationBaseClass.SimBaseClass()
        self.simulation.CreateNewProcess("process").addTask(
            self.simulation.CreateNewTask("task", macros.sec2nano(step_s))
        )
        self.kept = []  # Basilisk holds no reference of its own to messages and modules
        self.body = spacecraft.Spacecraft()
        self.body.hub.mHub = 1000.0
        self.body.hub.IHubPntBc_B = INERTIA.tolist()
        self.body.hub.r_CN_NInit = [RADIUS_M, 0.0, 0.0]
        self.body.hub.v_CN_NInit = [0.0, np.sqrt(MU / RADIUS_M), 0.0]

        self.gravity = simIncludeGravBody.gravBodyFactory()
        earth = self.gravity.createEarth()
        earth.isCentralBody, earth.mu = True, MU
        self.gravity.addBodiesTo(self.body)
        gradient = GravityGradientEffector.GravityGradientEffector()
        gradient.addPlanetName(earth.planetName)
        self.body.addDynamicEffector(gradient)

        self.wheel_factory = simIncludeRW.rwFactory()
        for axis in np.eye(3):
            self.wheel_factory.create("custom", axis.tolist(), Js=ROTOR_KGM2, u_max=0.3, Omega=0.0, Omega_max=1e5)
        self.wheels = reactionWheelStateEffector.ReactionWheelStateEffector()
        self.wheel_factory.addToSpacecraft("wheels", self.wheels, self.body)
        self.add(self.wheels, self.body, gradient)

    def add(self, *modules):
        for module in modules:
            self.simulation.AddModelToTask("task", module)
            self.kept.append(module)

    def point_at_earth(self):
        navigation = simpleNav.SimpleNav()
        navigation.scStateInMsg.subscribeTo(self.body.scStateOutMsg)
        reference = hillPoint.hillPoint()
        reference.transNavInMsg.subscribeTo(navigation.transOutMsg)
        error = attTrackingError.attTrackingError()
        error.attRefInMsg.subscribeTo(reference.attRefOutMsg)
        error.attNavInMsg.subscribeTo(navigation.attOutMsg)

        vehicle = messaging.VehicleConfigMsgPayload()
        vehicle.ISCPntB_B = INERTIA.ravel().tolist()
        vehicle_message = messaging.VehicleConfigMsg().write(vehicle)
        wheel_message = self.wheel_factory.getConfigMessage()
        self.kept += [vehicle_message, wheel_message]
        law = mrpFeedback.mrpFeedback()
        law.K, law.P, law.Ki = 60.0, 400.0, -1.0
        law.guidInMsg.subscribeTo(error.attGuidOutMsg)
        law.vehConfigInMsg.subscribeTo(vehicle_message)
        law.rwParamsInMsg.subscribeTo(wheel_message)
        law.rwSpeedsInMsg.subscribeTo(self.wheels.rwSpeedOutMsg)
        motors = rwMotorTorque.rwMotorTorque()
        motors.controlAxes_B = np.eye(3).ravel().tolist()
        motors.vehControlInMsg.subscribeTo(law.cmdTorqueOutMsg)
        motors.rwParamsInMsg.subscribeTo(wheel_message)
        self.wheels.rwMotorCmdInMsg.subscribeTo(motors.rwMotorTorqueOutMsg)
        log = error.attGuidOutMsg.recorder(macros.sec2nano(2.0))
        self.add(navigation, reference, error, law, motors, log)
        return log

    def run(self, duration_s):
        """Seconds for each step, set-up left out."""
        self.simulation.InitializeSimulation()
        self.simulation.ConfigureStopTime(macros.sec2nano(duration_s))
        began = time.perf_counter()
        self.simulation.ExecuteSimulation()
        return (time.perf_counter() - began) / (duration_s / self.step_s)


def _add_modes(craft, modes):
    """Masses on springs, off the mass centre, so that each couples to the hub's turning."""
    for number, hertz in enumerate(modes):
        particle = linearSpringMassDamper.LinearSpringMassDamper()
        particle.massInit, particle.rhoInit = 5.0, 1e-3
        particle.k = 5.0 * (2 * np.pi * hertz) ** 2
        particle.c = 2 * 0.005 * 5.0 * 2 * np.pi * hertz
        particle.r_PB_B, particle.pHat_B = 2.0 * np.eye(3)[:, [number % 3]], np.eye(3)[:, [(number + 1) % 3]]
        craft.body.addStateEffector(particle)
        craft.kept.append(particle)


def _add_boom(craft):
    """A body on a two-axis hinge, and two bending modes."""
    boom = spinningBodyTwoDOFStateEffector.SpinningBodyTwoDOFStateEffector()
    boom.mass1, boom.mass2 = 1.0, 10.0
    boom.IS1PntSc1_S1, boom.IS2PntSc2_S2 = np.eye(3).tolist(), np.diag([20.0, 20.0, 1.0]).tolist()
    boom.dcm_S10B = boom.dcm_S20S1 = np.eye(3).tolist()
    boom.r_Sc2S2_S2 = [[0.0], [0.0], [5.0]]
    boom.s1Hat_S1, boom.s2Hat_S2 = [[0.0], [1.0], [0.0]], [[1.0], [0.0], [0.0]]
    boom.k1 = boom.k2 = boom.c1 = boom.c2 = 30.0
    craft.body.addStateEffector(boom)
    craft.add(boom)
    _add_modes(craft, [0.1, 0.1])


def earth_pointing(step_s=0.1, duration_s=PERIOD_S, appendage=None):
    craft = Craft(step_s)
    if appendage == "modes":
        _add_modes(craft, [0.613, 0.7, 0.65, 3.39, 3.7, 3.55, 12, 13, 12.5])
    if appendage == "boom":
        _add_boom(craft)
    craft.body.hub.sigma_BNInit = [0.0, 0.0, np.tan(np.radians(5) / 4)]
    log = craft.point_at_earth()
    step_cost_s = craft.run(duration_s)
    if not np.linalg.norm(log.sigma_BR[-1]) < 1e-3:
        raise RuntimeError("Basilisk's loop did not settle, so its time is not that of a working run")
    return {"step_cost_s": step_cost_s}


def many_runs(runs):
    began = time.perf_counter()
    for _ in range(runs):
        earth_pointing()
    return {"run_cost_s": (time.perf_counter() - began) / runs}


def open_loop(motor_torques_Nm, rate_radps):
    """Attitudes each minute. Basilisk's hub inertia takes in the rotors, and its wheel speeds are relative."""
    craft = Craft(0.1)
    craft.body.hub.IHubPntBc_B = (INERTIA + ROTOR_KGM2 * np.eye(3)).tolist()
    craft.body.hub.omega_BN_BInit = rate_radps
    for wheel, rate in zip(craft.wheel_factory.rwList.values(), rate_radps, strict=True):
        wheel.Omega = -rate
    command = messaging.ArrayMotorTorqueMsgPayload()
    command.motorTorque = motor_torques_Nm
    message = messaging.ArrayMotorTorqueMsg().write(command)
    craft.wheels.rwMotorCmdInMsg.subscribeTo(message)
    log = craft.body.scStateOutMsg.recorder(macros.sec2nano(60.0))
    craft.add(log)
    craft.run(PERIOD_S)
    return {"attitudes": log.sigma_BN.tolist()}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
