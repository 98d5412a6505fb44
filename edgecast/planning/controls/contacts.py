"""A machine that is led by contacts: the two of SG-Ready, or a relay that lets it run."""

import math
from typing import Any

from edgecast.planning.controls.base import by_order
from edgecast.planning.controls.settings import SettingControl
from edgecast.planning.safeguards.switching import BLOCKED, BOOSTED, NORMAL, RELAY, SG_READY
from edgecast.planning.stores.base import Store
from edgecast.series import Floats

SG_READY_STATES = {NORMAL: 2, BLOCKED: 1, BOOSTED: 3}  # 4 means the opposite on newer heat pumps


class SgReady(SettingControl):
    """A boost raises the machine's own temperature, or fills a store that has none."""

    rules, settings = SG_READY, (NORMAL, BLOCKED, BOOSTED)

    def held_kwh(self, store: Store, content: Floats) -> Floats:
        boosted_kwh = self.tank.most_raise_kelvin * store.tank.kwh_per_kelvin or math.inf
        return by_order([0.0, 0.0, boosted_kwh], content)

    def keys(self, setting: int) -> dict[str, Any]:
        return {"sg_ready": SG_READY_STATES[setting]}


class Relay(SettingControl):
    """Closed, it leaves the machine to its thermostat or its heating curve."""

    rules, settings = RELAY, (NORMAL, BLOCKED)

    def held_kwh(self, store: Store, content: Floats) -> Floats:
        return by_order([math.inf if self.tank.is_kept_full else 0.0, 0.0], content)

    def keys(self, setting: int) -> dict[str, Any]:
        return {"relay": setting != BLOCKED}
