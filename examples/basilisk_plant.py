"""Runs the flight software on Basilisk's dynamics, wheels, star tracker and gyro, and then on our own plant.

It needs Basilisk: pip install bsk
"""

from pathlib import Path

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import imuSensor, reactionWheelStateEffector, spacecraft, starTracker
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeRW
from scipy.spatial.transform import Rotation

import attctl

SCENARIO = Path(__file__).with_name("slew.yaml")
INERTIA_KGM2, ROTOR_KGM2, MAX_TORQUE_NM = np.diag([9.0, 11.0, 7.0]), 0.002, 0.05
DURATION_S = 400.0


class BasiliskPlant:
    def __init__(self, step_s):
        self.body = spacecraft.Spacecraft()
        self.body.hub.mHub = 100.0
        self.body.hub.IHubPntBc_B = (INERTIA_KGM2 + ROTOR_KGM2 * np.eye(3)).tolist()  # Basilisk's includes the rotors
        self.factory, self.wheels = simIncludeRW.rwFactory(), reactionWheelStateEffector.ReactionWheelStateEffector()
        for axis in np.eye(3):
            self.factory.create("custom", axis.tolist(), Js=ROTOR_KGM2, u_max=MAX_TORQUE_NM, Omega=0.0, Omega_max=1e5)
        self.factory.addToSpacecraft("wheels", self.wheels, self.body)
        self.command = messaging.ArrayMotorTorqueMsg()
        self.wheels.rwMotorCmdInMsg.subscribeTo(self.command)
        self.tracker, self.gyro = starTracker.StarTracker(), imuSensor.ImuSensor()
        for sensor in (self.tracker, self.gyro):
            sensor.scStateInMsg.subscribeTo(self.body.scStateOutMsg)

        # The wheels come first, to take up the command that the body is then integrated under.
        self.simulation = SimulationBaseClass.SimBaseClass()
        task = self.simulation.CreateNewTask("plant", macros.sec2nano(step_s))
        self.simulation.CreateNewProcess("process").addTask(task)
        for module in (self.wheels, self.body, self.tracker, self.gyro):
            self.simulation.AddModelToTask("plant", module)
        self.simulation.InitializeSimulation()

    def advance(self, motors_Nm, to_s):
        payload = messaging.ArrayMotorTorqueMsgPayload()
        payload.motorTorque = list(motors_Nm)
        self.command.write(payload)
        self.simulation.ConfigureStopTime(macros.sec2nano(to_s))
        self.simulation.ExecuteSimulation()
        self.wheels.WriteOutputMessages(macros.sec2nano(to_s))  # or their speeds would be a step old

    def readings(self):
        scalar, *vector = self.tracker.sensorOutMsg.read().qInrtl2Case
        return {
            "star_tracker": [*vector, scalar],
            "rate_gyro": self.gyro.sensorOutMsg.read().AngVelPlatform,
            "tachometers": self.wheels.rwSpeedOutMsg.read().wheelSpeeds[:3],
        }


def on_basilisk():
    flight = attctl.Flight(SCENARIO, {"noise": False})
    plant, motors_Nm, attitudes = BasiliskPlant(flight.step_s), np.zeros(3), []
    for time_s in np.arange(0.0, DURATION_S + flight.step_s, flight.step_s):
        plant.advance(motors_Nm, time_s)
        motors_Nm = flight.step(time_s, plant.readings())["wheel_torques_Nm"]
        attitudes.append(plant.body.scStateOutMsg.read().sigma_BN)
    return Rotation.from_mrp(attitudes)


def on_our_plant():
    result = attctl.run(SCENARIO, {"noise": False})
    return Rotation.from_quat(np.column_stack([result[f"q_{part}"] for part in "xyzw"]))


if __name__ == "__main__":
    theirs, ours = on_basilisk(), on_our_plant()
    turn_deg, apart_deg = np.degrees([theirs[-1].magnitude(), (ours.inv() * theirs).magnitude().max()])
    print(f"Basilisk's spacecraft turned {turn_deg:.4f} deg. Ours was never more than {apart_deg:.2g} deg from it.")
