"""Looking after the database: retention, checks, a failed disk and what others do to it."""

import logging
from collections import Counter
from concurrent.futures import Future

from edgecast.clock import Clock
from edgecast.gateway.common.alarms import Alarm, Alarms
from edgecast.gateway.common.rate import Allowance
from edgecast.gateway.config import Config
from edgecast.gateway.jobs.worker import Worker
from edgecast.series import HOUR
from edgecast.store import misdated, retention, state
from edgecast.store.durable import MEMORY_DAYS, MEMORY_RUNS, DurableDatabase
from edgecast.store.ownership import Unowned, find_unowned

_CHECK_SECONDS = 24 * HOUR
_RETRY_SECONDS = 600
_DAMAGE_ALARM_SECONDS = 7 * 24 * HOUR

_Findings = tuple[list[Unowned], dict[str, int], int]

log = logging.getLogger(__name__)


class Upkeep:
    """It goes by the monotonic clock."""

    def __init__(self, config: Config, database: DurableDatabase, clock: Clock) -> None:
        self._database, self._clock = database, clock
        self._owned = config.histories
        self._unowned: list[Unowned] = []
        self._misdated: dict[str, int] = {}
        self._counted_at = 0  # the revision at which that was counted
        self.revision = state.read_revision(database)
        self._looks = Allowance(1, per_second=1)
        self._done_at: float | None = None
        self._damage: tuple[object, float] = None, 0.0

    @property
    def is_due(self) -> bool:
        period = _RETRY_SECONDS if self._database.problem else _CHECK_SECONDS
        return self._done_at is None or self._clock.monotonic() - self._done_at >= period

    def start(self, worker: Worker) -> None:
        self._done_at = self._clock.monotonic()
        worker.submit(self._tidy, self._finish)

    def look(self) -> None:
        """See what other processes have done, such as an import. A busy loop seldom asks."""
        if self._looks.take(self._clock.monotonic()):
            self.revision = state.read_revision(self._database)
            self._unowned = [one for one in self._unowned if one.is_open(self._database)]
            if self._misdated and self._counted_at != self.revision:
                self._misdated, self._done_at = {}, None  # count again

    def alarms(self, now: float) -> Alarms:
        database = self._database
        if database.problem:
            yield Alarm(
                "storage_failing", "storage", f"{database.problem}; history is kept in memory"
            )
        if database.damaged != self._damage[0]:
            self._damage = database.damaged, self._clock.monotonic()
        if database.damaged and self._clock.monotonic() - self._damage[1] < _DAMAGE_ALARM_SECONDS:
            yield Alarm(
                "storage_damaged", "storage", f"salvaged; the file is kept as {database.damaged}"
            )
        for history in self._unowned:
            yield Alarm("history_unowned", history.id, history.advice())
        for name, n_hours in self._misdated.items():
            detail = f"{n_hours} hours that were set aside seem to have had the right dates"
            yield Alarm(
                "history_misdated", name, f"{detail}; run `edgecast recover --meter {name}`"
            )

    def _tidy(self) -> _Findings:
        database = self._database
        database.recover()
        database.check()
        with database.lock:  # or the limits for memory might be put on a disk that just came back
            limits = (MEMORY_DAYS * 24, MEMORY_RUNS) if database.problem else ()
            retention.trim(database, *limits)
        revision, spells = state.read_revision(database), misdated.spells(database, self._owned)
        counts = Counter[str]()
        for spell in spells:
            counts[spell.meter] += len(spell.hours) * spell.seems_right
        return find_unowned(database, self._owned), +counts, revision

    def _finish(self, job: Future[_Findings]) -> None:
        if error := job.exception():
            log.error("looking after the database failed", exc_info=error)
        else:
            self._unowned, self._misdated, self._counted_at = job.result()
