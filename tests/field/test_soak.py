import pytest

from tests.field.soak import FAULTS, soak


@pytest.mark.slow
def test_a_month_with_every_fault(tmp_path, broker):
    counts, *_ = soak(tmp_path, broker, n_hours=720, fault_rate=0.08, seed=0)
    assert set(counts) == {name for names in FAULTS.values() for name in names}
