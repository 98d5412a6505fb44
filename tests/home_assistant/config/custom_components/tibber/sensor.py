"""A price sensor, and `get_prices` with the shape of the real reply."""

from datetime import timedelta

from homeassistant.components.sensor import SensorEntity
from homeassistant.core import SupportsResponse
from homeassistant.util import dt


class Price(SensorEntity):
    _attr_name, _attr_native_value = "Tibber", 0.1


async def async_setup_platform(hass, _config, add_entities, _discovery=None):
    async def get_prices(call):
        starts = (dt.start_of_local_day() + timedelta(hours=hour) for hour in range(48))
        rows = [
            {"start_time": start.isoformat(), "price": start.hour / 100}
            for start in starts
            if start < dt.parse_datetime(call.data["end"])
        ]
        return {"prices": {"Anna's {{ 'flat' }}": rows}}

    hass.services.async_register("tibber", "get_prices", get_prices, None, SupportsResponse.ONLY)
    add_entities([Price()])
