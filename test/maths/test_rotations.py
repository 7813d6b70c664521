import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from attitude_control.maths import rotations

any_rotation = st.integers(0, 2**32).map(lambda seed: Rotation.from_quat(np.random.default_rng(seed).normal(size=4)))
any_vector = st.tuples(*[st.floats(-10, 10)] * 3)


def assert_same_rotation(q, expected):
    assert (Rotation.from_quat(q) * expected.inv()).magnitude() < 1e-12


@given(any_rotation, any_vector)
def test_turning_a_vector_matches_scipy(rotation, vector):
    q = tuple(rotation.as_quat())
    assert_allclose(rotations.to_parent(q, vector), rotation.apply(vector), atol=1e-13)
    assert_allclose(rotations.to_body(q, vector), rotation.inv().apply(vector), atol=1e-13)


@given(any_rotation, any_rotation)
def test_product_matches_scipy(a, b):
    assert_same_rotation(rotations.multiply(tuple(a.as_quat()), tuple(b.as_quat())), a * b)


@given(any_rotation)
def test_euler_angles_match_scipy(rotation):
    expected = rotation.as_euler("ZYX")[::-1]
    assert_allclose(rotations.to_euler(rotation.as_matrix()), expected, atol=1e-10)
    assert_same_rotation(rotations.from_euler(expected), rotation)
    nadir = rotations.nadir_from_angles(expected[0], expected[1])
    assert_allclose(nadir, rotation.inv().apply([0, 0, 1]), atol=1e-12)


@given(any_rotation | st.sampled_from([Rotation.from_rotvec(np.pi * axis) for axis in np.eye(3)]))
def test_matrix_to_quaternion_holds_at_half_turns_too(rotation):
    assert_same_rotation(rotations.from_rows(rotation.as_matrix()), rotation)


@given(any_rotation, any_vector)
def test_quaternion_rate_is_the_derivative_of_a_turn_in_body_axes(rotation, rate):
    later, earlier = ((rotation * Rotation.from_rotvec(dt * np.array(rate))).as_quat() for dt in (1e-6, -1e-6))
    assert_allclose(rotations.quat_rate(tuple(rotation.as_quat()), rate), (later - earlier) / 2e-6, atol=1e-8)


def test_orbit_frame_is_velocity_minus_normal_nadir():
    assert_allclose(rotations.orbit_axes((7e6, 0, 0), (500, 7e3, 0)), [[0, 1, 0], [0, 0, -1], [-1, 0, 0]], atol=1e-15)


@given(any_rotation, st.sampled_from([0.0, 1e-12, 4.9e-9, -4.9e-9, 5.1e-9, 1e-6, -1e-3, 2.0]))
def test_normalising_is_exact_to_rounding_however_far_off_the_length_is(rotation, excess):
    result = np.empty(4)
    rotations.put_unit_quat(result, tuple((1.0 + excess) * rotation.as_quat()))
    assert_allclose(result, rotation.as_quat(), rtol=0, atol=1e-15)


@given(any_rotation, st.floats(-9, 0.4))
def test_the_series_for_small_angles_are_exact_to_rounding(rotation, decades):
    turn = 10.0**decades * rotation.apply([1.0, 0.0, 0.0])
    expected = Rotation.from_rotvec(turn)
    assert_allclose(rotations.quat_of_turn(tuple(turn)), expected.as_quat(), rtol=2e-15)
    assert_allclose(rotations.turn_of(tuple(expected.as_quat())), turn, rtol=2e-15)
    assert_allclose(rotations.angles_of(tuple(-expected.as_quat())), expected.as_euler("ZYX")[::-1], atol=1e-13)


def test_an_angle_is_the_same_alone_and_among_others():
    sines, cosines = np.geomspace(1e-9, 10, 2000) * np.tile([1, -1], 1000), np.tile([1.0, 0.9, -1.0, 0.0], 500)
    angles = rotations.each_angle_of(sines, cosines)
    assert_allclose(angles, np.arctan2(sines, cosines), rtol=5e-16)
    assert [rotations.each_angle_of(sines[[n]], cosines[[n]])[0] for n in range(2000)] == angles.tolist()
