from edgecast.series import Floats

STEP_FIELDS: list[str]
MOVE_FIELDS: list[str]

class Programme:
    def __init__(
        self, plant: dict[str, float], stages: Floats, steps: Floats, n_contents: int
    ) -> None: ...
    def limit_peak(self, first: int, end: int, content: float, sigmas: float) -> None: ...
    def keep_reserve(self, sigmas: float, correlation: float, reach_hours: float) -> None: ...
    def solve(self) -> None: ...
    def run(
        self,
        first: int,
        hours: float,
        peak_limit: float,
        content: float,
        mode: int,
        only_follows: bool,
        moves: Floats,
    ) -> None: ...
