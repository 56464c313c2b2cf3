import numpy as np

from safe_impedance_control.report.strips import outline


def test_a_long_line_is_thinned_without_losing_a_one_sample_spike():
    time, values = np.arange(500_000) / 1e3, np.random.default_rng(0).normal(size=500_000)
    values[[123_457, 400_001]] = 50, -60
    thin_time, thin = outline(time, values)
    assert len(thin) < 2100
    assert (thin_time[thin.argmax()], thin.max(), thin.min()) == (123.457, 50, -60)


def test_a_line_is_broken_where_samples_are_missing_and_only_there():
    time = np.concatenate([np.arange(5000), np.arange(6000, 9000)]) / 1e3
    values = np.where(np.arange(8000) % 7 == 3, np.nan, 1.0)  # another publisher's rows
    thin_time, _ = outline(time, values)
    (gap,) = np.flatnonzero(np.isnan(thin_time))
    assert (thin_time[gap - 1], thin_time[gap + 1]) == (4.999, 6.0)
