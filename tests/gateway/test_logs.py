import logging

from edgecast.gateway.watch.logs import RateLimit


def test_a_repeated_line_is_held_back_and_then_accounted_for():
    now = 0
    limit = RateLimit(lambda: now)

    def record(kind):
        return logging.makeLogRecord({"msg": "it broke", "kind": kind})

    assert [limit.filter(record("a")) for _ in range(5)] == [True] * 3 + [False] * 2
    assert limit.filter(record("b"))
    now = 3600
    assert limit.filter(later := record("a"))
    assert "2 more" in later.getMessage()
