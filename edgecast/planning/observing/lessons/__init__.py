"""What an hour can teach of the plant, and which keys of the tank that changes."""

from edgecast.planning.observing.lessons.base import Lesson
from edgecast.planning.observing.lessons.machine import Efficiency, Output, PartLoad
from edgecast.planning.observing.lessons.resting import Curve, Thermostat
from edgecast.planning.observing.lessons.store import Loss, Size
from edgecast.planning.tank import Tank


def lessons_for(sheet: Tank) -> list[Lesson]:
    if sheet.is_cylinder:  # its level is worked out from the keys, and so cannot check them
        return []
    kinds: list[type[Lesson]] = [Size, Loss, Curve, Thermostat] if sheet.has_store else []
    kinds += Output, Efficiency, PartLoad
    lessons = (kind(sheet) for kind in kinds)
    return [lesson for lesson in lessons if lesson.applies]
