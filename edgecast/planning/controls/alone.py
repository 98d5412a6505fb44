"""A machine with no tank, which is led through its rooms alone."""

from typing import Any

from edgecast.planning.controls.base import by_order
from edgecast.planning.controls.settings import SettingControl
from edgecast.planning.safeguards.switching import NORMAL, SETTING
from edgecast.planning.stores.base import Store
from edgecast.series import Floats


class Alone(SettingControl):
    rules, settings = SETTING, (NORMAL,)

    def held_kwh(self, store: Store, content: Floats) -> Floats:
        return by_order([0.0], content)

    def keys(self, setting: int) -> dict[str, Any]:
        return {}
