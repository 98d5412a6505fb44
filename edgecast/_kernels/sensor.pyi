from edgecast.series import Floats

STUCK: int
OFF: int
STATE_SIZE: int

def judge(measured: Floats, expected: Floats, state: Floats, verdicts: Floats) -> None: ...
