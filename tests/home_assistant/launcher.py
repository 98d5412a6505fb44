"""Runs a real Home Assistant for the tests, in its own Python: launcher.py FOLDER.

It loads only what FOLDER/configuration.yaml names, and can reach nothing but loopback. It writes an
access token to FOLDER/token once it is ready.
"""

import asyncio
import logging
import socket
import sys
from datetime import datetime
from pathlib import Path

import aiohttp
import pynordpool
from homeassistant import bootstrap, config, core, loader
from homeassistant.components import persistent_notification
from homeassistant.components.network import util as network
from homeassistant.helpers import aiohttp_client
from homeassistant.util import dt

LOOPBACK = "127.0.0.1"


def refuse_other_hosts(event, arguments):
    if event == "socket.bind" and arguments[1] == ("", 0):
        return  # how paho leaves the source of a connection to the system
    if event in ("socket.bind", "socket.connect", "socket.sendto"):
        host = LOOPBACK if arguments[0].family == socket.AF_UNIX else arguments[1][0]
    elif event == "socket.getaddrinfo":
        host = arguments[0]
    else:
        return
    if host not in (LOOPBACK, "::1", "localhost"):
        logging.error("refused %s for %s", event, host)
        raise OSError(f"{host} is not this machine")


class Resolver(aiohttp.ThreadedResolver):
    """In place of Home Assistant's own, which also listens for multicast DNS."""

    async def real_close(self):
        await self.close()


def add_test_actions(hass):
    """What the REST API cannot do."""

    @core.callback
    def set_price_sensor(call):
        def with_datetimes(row):
            times = row.keys() & {"start", "end", "hour"}
            return row | {key: dt.as_local(datetime.fromisoformat(row[key])) for key in times}

        attributes = {
            key: list(map(with_datetimes, value)) if isinstance(value, list) else value
            for key, value in call.data.items()
        }
        hass.states.async_set("sensor.price", "0.1", attributes)

    async def add_nord_pool(call):
        pynordpool.API = call.data["url"]
        flows = hass.config_entries.flow
        flow = await flows.async_init("nordpool", context={"source": "user"})
        await flows.async_configure(flow["flow_id"], {"areas": ["DK1"], "currency": "EUR"})

    async def configure(call):
        await hass.config.async_update(**call.data)

    @core.callback
    def show_notification(_change, notifications):
        for notification in notifications.values():
            hass.states.async_set("sensor.notification", notification["message"][:255])

    persistent_notification.async_register_callback(hass, show_notification)
    for action in set_price_sensor, add_nord_pool, configure:
        hass.services.async_register("test", action.__name__, action)


async def main(folder):
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    assert await bootstrap.async_from_config_dict(await config.async_hass_config_yaml(hass), hass)
    add_test_actions(hass)
    await hass.async_start()

    user = await hass.auth.async_create_user("Test", group_ids=["system-admin"])
    grant = await hass.auth.async_create_refresh_token(user, f"http://{LOOPBACK}/")
    (folder / "token").write_text(hass.auth.async_create_access_token(grant))
    await asyncio.Event().wait()


if __name__ == "__main__":
    logging.basicConfig(level=logging.WARNING)
    sys.addaudithook(refuse_other_hosts)
    bootstrap.DEFAULT_INTEGRATIONS.clear()
    network.async_get_source_ip = lambda _target: LOOPBACK
    aiohttp_client._async_make_resolver = lambda _hass: Resolver()
    asyncio.run(main(Path(sys.argv[1])))
