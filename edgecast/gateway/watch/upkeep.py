"""Looking after the database: retention, checks, unowned histories and a failed disk."""

import logging
from concurrent.futures import Future

from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.config import Config
from edgecast.gateway.jobs.worker import Worker
from edgecast.series import HOUR
from edgecast.store import retention
from edgecast.store.durable import MEMORY_DAYS, MEMORY_RUNS, DurableDatabase
from edgecast.store.ownership import Unowned, find_unowned

_CHECK_SECONDS = 24 * HOUR
_RETRY_SECONDS = 600
_DAMAGE_ALARM_SECONDS = 7 * 24 * HOUR

log = logging.getLogger(__name__)


class Upkeep:
    """It goes by the monotonic clock."""

    def __init__(self, config: Config, database: DurableDatabase) -> None:
        self._database = database
        self._owned = [history for meter in config.meters for history in meter.histories]
        self._unowned: list[Unowned] = []
        self._now = 0.0
        self._done_at: float | None = None
        self._damage: tuple[object, float] = None, 0.0

    def is_due(self, monotonic: float) -> bool:
        self._now = monotonic
        period = _RETRY_SECONDS if self._database.problem else _CHECK_SECONDS
        return self._done_at is None or monotonic - self._done_at >= period

    def start(self, worker: Worker) -> None:
        self._done_at = self._now
        worker.submit(self._tidy, self._finish)

    def alarms(self, now: float) -> Alarms:
        database = self._database
        if database.problem:
            yield Alarm(
                "storage_failing", "storage", f"{database.problem}; history is kept in memory"
            )
        if database.damaged != self._damage[0]:
            self._damage = database.damaged, self._now
        if database.damaged and self._now - self._damage[1] < _DAMAGE_ALARM_SECONDS:
            yield Alarm(
                "storage_damaged", "storage", f"salvaged; the file is kept as {database.damaged}"
            )
        self._unowned = [history for history in self._unowned if history.is_open(database)]
        for history in self._unowned:
            yield Alarm("history_unowned", history.id, history.advice())

    def _tidy(self) -> list[Unowned]:
        database = self._database
        database.recover()
        database.check()
        with database.lock:  # or the limits for memory might be put on a disk that just came back
            limits = (MEMORY_DAYS * 24, MEMORY_RUNS) if database.problem else ()
            retention.trim(database, *limits)
        return find_unowned(database, self._owned)

    def _finish(self, job: Future[list[Unowned]]) -> None:
        if error := job.exception():
            log.error("looking after the database failed", exc_info=error)
        else:
            self._unowned = job.result()
