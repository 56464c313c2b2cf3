import numpy as np
import pytest
from PIL import Image, ImageSequence

from safe_impedance_control.report.animation import main, simulate_push, write_gif


@pytest.fixture(scope="module")
def runs():
    return simulate_push()


def test_it_is_the_barrier_that_stops_the_elbow_and_the_arm_comes_back(runs):
    assert 0.9 * 2.57 < np.abs(runs.trace.q[:, 3]).max() < 2.57
    assert np.abs(runs.unlimited.q[:, 3]).max() > 2.57 + 0.1
    assert np.linalg.norm(runs.trace.position[-1] - runs.trace.position[0]) < 0.02


def test_a_side_view_hides_no_motion(runs):
    assert np.ptp(runs.trace.position[:, 1]) < 0.02


def test_the_gif_loops_at_real_speed_and_the_arm_moves(runs, tmp_path):
    write_gif(runs, tmp_path / "push.gif", frame_time=1.0)
    with Image.open(tmp_path / "push.gif") as gif:
        assert (gif.info["loop"], gif.info["duration"]) == (0, 1000)
        frames = [np.array(frame.convert("RGB"), int) for frame in ImageSequence.Iterator(gif)]
    assert len(frames) == round(runs.trace.time[-1])
    scenes = [frame[:, : frame.shape[1] // 2] for frame in frames]
    elbows = [np.nonzero(scene[..., 2] - scene[..., 0] > 120)[1].mean() for scene in scenes]
    assert elbows[3] < elbows[0] - 50  # the blue hub, in pixels from the left
    assert elbows[-1] == pytest.approx(elbows[0], abs=15)


def test_an_unwritable_file_is_refused(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([str(tmp_path)])
    assert "cannot write" in capsys.readouterr().err
