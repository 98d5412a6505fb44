"""Everything that a forecaster is told about its site."""

from dataclasses import dataclass
from typing import Literal, get_args

from edgecast.errors import InputError, suggest

HORIZON = 42
MAX_HORIZON = 168

LoadProfile = Literal["heat", "cooling", "refrigeration", "electricity"]
PROFILES = get_args(LoadProfile)


@dataclass(frozen=True)
class Settings:
    model: str
    timezone: str = "UTC"
    country: str | None = None
    profile: LoadProfile = "heat"
    horizon: int = HORIZON

    def __post_init__(self) -> None:
        if self.profile not in PROFILES:
            raise InputError(f"unknown profile {self.profile!r}; {suggest(self.profile, PROFILES)}")
        if not 1 <= self.horizon <= MAX_HORIZON:
            raise InputError(f"the horizon must be 1 to {MAX_HORIZON} hours, not {self.horizon}")
