"""What an hour can teach of the plant, and which keys of the tank that changes."""

from edgecast.planning.observing.lessons.base import Lesson
from edgecast.planning.observing.lessons.machine import Efficiency, Output
from edgecast.planning.observing.lessons.store import Curve, Loss, Size

__all__ = ["LESSONS", "Lesson"]

LESSONS: tuple[type[Lesson], ...] = Size, Loss, Curve, Output, Efficiency
