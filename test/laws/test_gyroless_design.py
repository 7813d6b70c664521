import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from attitude_control.estimation.roll_yaw_model import blind_distance, coupling, placed_gains, predict
from attitude_control.laws.common.pid import AxisPid
from attitude_control.laws.gyroless_yaw import design
from support import loose_bus

W0 = 2 * np.pi / 6000
INERTIA = np.diag([3400.0, 1200.0, 3000.0])


def error_matrix(model, gains):
    return design.state_matrix(model) - np.outer(gains, [1, 0, 0, 0])


@pytest.mark.parametrize(
    ("ratio", "expected"), [(5, [0.01676, 0.6603, -5.662e-4, 2.824e-4]), (10, [0.03351, 9.648, -9.603e-3, 2.286e-3])]
)
def test_reference_gains(ratio, expected):
    assert_allclose(placed_gains(coupling(INERTIA, W0, 0.0), ratio * W0, 0.8), expected, rtol=5e-4)


@given(st.tuples(*[st.floats(1000, 2000)] * 3), st.floats(-20, 20), st.floats(1, 10), st.floats(0.5, 1.5))
def test_placed_poles_are_where_they_were_asked_for(moments, momentum, ratio, damping):
    model = coupling(np.diag(moments), W0, momentum)
    assume(blind_distance(model) > 0.05)
    pair = [1, 2 * damping * ratio, ratio**2]
    actual = np.poly(error_matrix(model, placed_gains(model, ratio * W0, damping)) / W0)
    assert_allclose(actual, np.polymul(pair, pair), rtol=1e-6)


def test_lqr_poles_lie_left_of_the_shift():
    model = coupling(INERTIA, W0, 0.0)
    gains = design.lqr_gains(model, INERTIA, 1e-10, np.radians(0.005) ** 2 * 0.5, 3.0)
    assert np.linalg.eigvals(error_matrix(model, gains)).real.max() < -3 * W0


def test_observability_is_lost_at_the_blind_momenta():
    def rank(momentum):
        scaled = design.state_matrix(coupling(INERTIA, W0, momentum)) * np.outer([1, 1, 1 / W0, 1 / W0], [1, 1, W0, W0])
        return np.linalg.matrix_rank([np.linalg.matrix_power(scaled / W0, n)[0] for n in range(4)], tol=1e-9)

    blind = design.blind_momenta_Nms(INERTIA, W0)
    assert_allclose(blind, [-2.30, -5.45], atol=0.01)
    assert rank(0.0) == 4
    assert max(map(rank, blind)) < 4


def test_printed_gains_are_stable_only_with_the_corrected_model():
    printed_gains = [0.609, 960, -0.899, 0.384]
    model = coupling(INERTIA, W0, 0.0)
    printed_model = model._replace(a=-model.a, b=-model.b, g=0.0)
    assert np.linalg.eigvals(error_matrix(model, printed_gains)).real.max() < 0
    assert np.linalg.eigvals(error_matrix(printed_model, printed_gains)).real.max() == pytest.approx(1e-3, rel=0.2)


def test_prediction_follows_the_matrix_exponential():
    model, x = coupling(INERTIA, W0, 3.0), (0.01, -0.02, 1e-5, 2e-5)
    assert_allclose(predict(model, x, 0.0, 0.0, 0.5), expm(0.5 * design.state_matrix(model)) @ x, rtol=1e-8)


class TestPid:
    PID = AxisPid(0.5, 0, (1.0, 0.0, 0.0), 10.0, 100.0, 2.0, 0.02, 0.3, 1.0, True)

    @staticmethod
    def torques(pid, angles):
        bus = loose_bus(pid)
        for angle in angles:
            bus.record["angle_rad"] = angle
            pid.step(bus)
            yield bus.torque_Nm[0]

    def test_hand_worked_steps(self):
        assert_allclose(list(self.torques(self.PID, [0.01, 0.01, 0.0105])), [-0.1, -0.11, -0.225])

    def test_integrator_stands_still_at_either_limit(self):
        assert_allclose(list(self.torques(self.PID, [0.05] * 3)), [-0.2] * 3)
        limited = self.PID._replace(torque_limit_Nm=0.05)
        assert list(self.torques(limited, [0.01] * 50 + [np.nan]))[-1] == 0.0

    def test_holds_its_integrator_through_a_dropout_and_resumes_without_a_kick(self):
        assert_allclose(list(self.torques(self.PID, [0.01, np.nan, -0.01])), [-0.1, -0.01, 0.09])
