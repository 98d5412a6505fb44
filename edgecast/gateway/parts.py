"""The parts that a site file calls for, wired to each other."""

from collections import defaultdict
from collections.abc import Callable

from edgecast.calendar import Calendar
from edgecast.errors import InputError
from edgecast.feeds.payload import as_text
from edgecast.forecast.models import find_model
from edgecast.gateway.common.events import Handler, Message
from edgecast.gateway.common.timekeeping import Step, Timekeeper
from edgecast.gateway.config import Config
from edgecast.gateway.config.tanks import SiteTank
from edgecast.gateway.inputs.closed import ClosedInput
from edgecast.gateway.inputs.metering import Metering
from edgecast.gateway.inputs.polling import Source, meter_source
from edgecast.gateway.inputs.prices import PriceInput
from edgecast.gateway.inputs.site_meter import SiteMeter
from edgecast.gateway.inputs.solar import SolarInput
from edgecast.gateway.inputs.weather import WeatherInput
from edgecast.gateway.jobs.forecasting import Forecasting
from edgecast.gateway.jobs.grid import Grid
from edgecast.gateway.jobs.hindsight.demand import DemandHistory
from edgecast.gateway.jobs.learner import Learner
from edgecast.gateway.jobs.steering import Steering
from edgecast.store.database import Change, Database

RESIDENT_MODELS = 20  # the others are loaded for each forecast, which keeps a large site small


def check_extras(config: Config) -> None:
    """Fail at the start, rather than at the first forecast."""
    for settings in {series.settings for series in config.series.values()}:
        find_model(settings.model)(settings)


class Parts:
    def __init__(
        self, config: Config, database: Database, publish: Callable[..., None], clock: Timekeeper
    ) -> None:
        check_extras(config)
        self._config, self._clock = config, clock
        self.weather = WeatherInput(config, database, clock)
        self._calendar = Calendar(config.site.timezone, config.site.country)
        self.prices = PriceInput(database, config.prices, self._calendar)
        self.solar = SolarInput(config, database)
        self.closed = ClosedInput(config, database)
        self.meterings = {
            meter.id: Metering(config, meter, database, clock) for meter in config.meters
        }
        demands = {
            tank.demand_id: DemandHistory(config, tank, self.meterings, database)
            for tank in config.tanks
            if tank.demand_id
        }
        self.forecastings = {
            series.id: Forecasting(
                Learner(series, database, is_resident=rank < RESIDENT_MODELS),
                [self.meterings[meter] for meter in series.meters],
                demands.get(series.id),
                self.weather,
                self.closed,
                publish,
            )
            for rank, series in enumerate(config.series.values())
        }
        self.steerings = [
            Steering(
                config,
                tank,
                self.forecastings[config.series_of(tank).id],
                self.weather,
                self.prices,
                self.closed,
                self._grid(tank, database),
                self.meterings,
                demands.get(tank.demand_id or ""),
                database,
                publish,
            )
            for tank in config.tanks
        ]
        # The least flexible is planned first: a cylinder, and then by the hours that each holds.
        self.in_turn = sorted(
            self.steerings,
            key=lambda one: (not one.tank.is_cylinder, one.tank.capacity / one.tank.rated_kw),
        )
        for turn, steering in enumerate(self.in_turn):
            steering.yield_to(self.in_turn[:turn])

    def handlers(self) -> dict[str, list[Handler]]:
        """Who takes the messages of each topic."""
        config, handlers = self._config, defaultdict[str, list[Handler]](list)
        handlers[config.input_topic("weather")].append(self.weather.take_run)
        handlers[config.input_topic("observation")].append(self.weather.take_observation)
        handlers[config.input_topic("closed")].append(self.closed.take)
        if self.steerings:
            handlers[config.input_topic("prices")].append(self.prices.take)
            handlers[config.input_topic("solar")].append(self.solar.take)
            handlers[config.topic("reset")].append(self._take_reset)
        for steering in self.steerings:
            if steering.tank.has_store:
                handlers[config.tank_topic(steering.tank)].append(steering.input.take_message)
            if steering.room:
                handlers[config.room_topic(steering.tank)].append(steering.room.take_message)
            if steering.tank.is_cylinder:
                handlers[config.topic("boost", steering.tank.id)].append(steering.take_boost)
        for metering in self.meterings.values():
            if metering.meter.mqtt:
                handlers[metering.meter.mqtt.topic].append(metering.take_message)
        return dict(handlers)

    def sources(self) -> list[Source]:
        sources = [meter_source(self._config, m.meter, m.take) for m in self.meterings.values()]
        return list(
            filter(None, sources + [steering.input.source() for steering in self.steerings])
        )

    def look_back(self, revision: int) -> None:
        if self._clock.is_sound and self._clock.is_settled:
            for steering in self.in_turn:
                steering.look_back(self._clock.now(), revision)

    def changes(self, revision: int, *, is_last: bool) -> list[Change]:
        changes = self.weather.changes(is_last=is_last) + self.solar.changes()
        for metering in self.meterings.values():
            changes += metering.changes()
        self.look_back(revision)  # so that a demand shares the commit of its meter's hour
        for steering in self.steerings:
            changes += steering.changes()
        return changes

    def redate(self, step: Step) -> list[Change]:
        self.weather.forget_times()
        parts: list[Steering | Metering] = [*self.steerings, *self.meterings.values()]
        return [change for part in parts for change in part.redate(step)]

    def _take_reset(self, message: Message, now: float) -> None:
        if message.retained:  # it would be done again on each connection
            return
        what, _, name = as_text(message.payload).partition(" ")
        if not (meant := [one for one in self.steerings if name in ("", one.tank.id)]):
            raise InputError(f"the site has no tank {name[:64]!r}")
        for steering in meant:
            steering.reset(what, now)

    def _grid(self, tank: SiteTank, database: Database) -> Grid:
        metering = self.meterings.get(tank.site_meter or "")
        meter = SiteMeter(tank.id, metering, self._calendar.zone, database) if metering else None
        return Grid(tank, self.solar, self.forecastings.get(tank.other_meter or ""), meter)
