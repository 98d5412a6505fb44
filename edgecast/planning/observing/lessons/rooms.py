"""How the building answers an offset, and how far that moves the machine's flow temperature."""

import math
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from edgecast.planning.observing.balance import LONGEST_HOURS, Balance
from edgecast.planning.observing.estimate import Estimate, Prior, Sample
from edgecast.planning.observing.lessons.resting import NOISE_KELVIN, shows_rest
from edgecast.planning.rooms.evidence import Evidence
from edgecast.planning.rooms.physics import Response
from edgecast.planning.tank import FLOW_OVER_MEAN, Tank, on_curve
from edgecast.series import HOUR

_ASSUMED_FLOW = 2.5  # K for each of the gap: a heating curve with a little room influence
_FLOW = Prior((1.5,), ((-_ASSUMED_FLOW, 5.0),), 300)
_LEAST_GAP = 0.2  # K
_LEAST_LOAD = 0.02  # of the machine's output, under which an unled building is out of season


class Building:
    def __init__(self, sheet: Tank, evidence: Evidence, flow: Estimate, zone: ZoneInfo) -> None:
        self._sheet, self._evidence, self._flow, self._zone = sheet, evidence, flow, zone
        if not evidence.is_whole():
            vars(evidence).update(vars(Evidence()))
        if not flow.fits(_FLOW):
            vars(flow).update(vars(Estimate()))
        self.response = self._response()

    @property
    def is_flow_measured(self) -> bool:
        return self._flow.is_shown

    def take(self, hour: Balance, n_own_hours: int) -> None:
        sheet, start = self._sheet, hour.intervals[0].start
        led = self._evidence.follow(start / HOUR, hour.hours, np.nan_to_num(hour.shifted("felt")))
        heat = hour.mean(hour.demand) / sheet.rated_kw
        is_idle = heat < _LEAST_LOAD and not hour.is_shifted
        if is_idle or hour.total_hours > LONGEST_HOURS or hour.is_spread or not hour.is_credible:
            heat = math.nan
        room = hour.mean(hour.shifted("temperature"))
        of_day = datetime.fromtimestamp(start, self._zone).hour
        self._evidence.take(of_day, led, sheet.sign * hour.outdoor, heat, sheet.sign * room)
        expected = hour.mean(hour.advised("load_kw")) / sheet.rated_kw
        shift = hour.mean(hour.shifted("kw")) / sheet.rated_kw
        self._evidence.check(shift, heat - expected if hour.is_advised else math.nan)
        if sheet.has_heating_curve and shows_rest(hour, n_own_hours) and not hour.is_led:
            self._take_flow(hour)
        self.response = self._response()

    def _take_flow(self, hour: Balance) -> None:
        """The tank rests at the machine's own curve, wherever the offset has moved that."""
        mass, tank = hour.mean(hour.shifted("mass")), hour.tank
        gap = hour.mean(hour.shifted("offset")) - mass
        if abs(gap) > _LEAST_GAP and math.isfinite(hour.outdoor + hour.temperature):
            supply = float(on_curve(tank.supply_temperature or 0.0, np.array([hour.outdoor]))[0])
            rise = tank.sign * (hour.temperature - supply) + FLOW_OVER_MEAN
            steady = self.response.steady_flow * mass
            sample = Sample([gap], rise - steady - _ASSUMED_FLOW * gap, NOISE_KELVIN)
            self._flow.learn(_FLOW, sample)

    def _response(self) -> Response:
        flow = (_ASSUMED_FLOW + float(self._flow.values(_FLOW)[0])) * self._sheet.flow_follows_rooms
        return self._evidence.response(self._sheet.rated_kw)._replace(flow=flow)
