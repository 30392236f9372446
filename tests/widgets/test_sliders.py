import pytest

from stresskit.widgets._sliders import log_slider, slider


@pytest.mark.parametrize(
    ("make", "step", "exact", "nearest", "next_step"),
    [(slider, 1, 30.4, 30, 31), (slider, 0.1, 30.45, 30.5, 30.6), (log_slider, 1, 30, 10, 100)],
)
def test_the_browsers_rounding_is_ignored_but_one_step_is_a_move(
    make, step, exact, nearest, next_step
):
    control = make("Size", 1, 1000, step=step, value=exact)
    control.set_state({"value": nearest})
    assert control.value == exact
    control.set_state({"value": next_step})
    assert control.value == next_step


def test_the_browsers_float_noise_is_dropped():
    control = slider("Azimuth", 0, 360, step=1)
    control.set_state({"value": 113.00000000000001})
    assert control.value == 113
