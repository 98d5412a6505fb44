from edgecast.series import Floats

N_LAYERS: int
N_FLOWS: int
OVERSHOOT: float
LOAD: int
SUPPLY: int
RETURN: int
EMPTY: int
COP: int
PRODUCED: int
BACKUP: int
UNMET: int
ELECTRICITY: int
STARTS: int
STORED: int
TEMPERATURE: int
N_OUTCOMES: int

class Store:
    @property
    def energy(self) -> float: ...
    def __init__(
        self,
        capacity: float,
        loss_per_hour: float,
        charge_kw: tuple[float, float],
        draw_kw: tuple[float, float],
    ) -> None: ...

class Layers(Store):
    def __init__(
        self,
        kwh_per_kelvin: float,
        full: float,
        loss_per_hour: float,
        loss_kw_per_kelvin: float,
        room_temperature: float,
        top: float,
        bottom: float,
    ) -> None: ...
    def sensors(self) -> tuple[float, float, float]: ...

class Plant:
    def __init__(
        self,
        store: Store,
        conditions: Floats,
        n_steps: int,
        stages: Floats,
        lowest: float,
        min_run: float,
        heater_kw: float,
        has_backup: bool,
        n_chillers: int,
        ice_cop_share: float,
        ice_output_share: float,
    ) -> None: ...
    def content(self, row: int) -> float: ...
    def run(
        self,
        row: int,
        order: float,
        heater: float,
        backup: float,
        held: float,
        allowed: float,
        outcome: Floats,
    ) -> None: ...
