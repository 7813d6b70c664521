"""Equations of motion.

The plant steps first in each tick. It integrates from the last tick to this one, with the actuators'
outputs held, by fourth-order Runge-Kutta. The orbit and the wheels do not depend on the body's motion,
so their blocks hand their values at the four stages to the body's block. Each block cuts the step into as many
sub-steps as its own fastest motion needs.
"""
