"""Basilisk's side of the benchmarks. It runs in Basilisk's own environment, and prints one line of JSON."""

import json
import sys
import time

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.fswAlgorithms import attTrackingError, hillPoint, mrpFeedback, rwMotorTorque
from Basilisk.simulation import GravityGradientEffector, reactionWheelStateEffector, simpleNav, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody, simIncludeRW

MU = 3.986004415e14
INERTIA = np.diag([3400.0, 1200.0, 3000.0])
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
            self.wheel_factory.create("custom", axis.tolist(), Js=0.04, u_max=0.3, Omega=0.0, Omega_max=1e5)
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


def earth_pointing(step_s=0.1, duration_s=PERIOD_S):
    craft = Craft(step_s)
    craft.body.hub.sigma_BNInit = [0.0, 0.0, np.tan(np.radians(5) / 4)]
    log = craft.point_at_earth()
    step_cost_s = craft.run(duration_s)
    if np.linalg.norm(log.sigma_BR[-1]) > 1e-4:
        raise RuntimeError("Basilisk's loop did not settle, so its time is not that of a working run")
    return {"step_cost_s": step_cost_s}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
