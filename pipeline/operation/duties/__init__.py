"""One file for each duty: a profile's chunks in, the power stage's out."""

from wearout.operation.duties.drive import Drive
from wearout.operation.duties.duty import Duty
from wearout.operation.duties.generator import Generator
from wearout.operation.duties.load import Load
from wearout.operation.duties.machine import Machine
from wearout.operation.duties.solar import Solar
from wearout.operation.duties.vehicle import Vehicle
from wearout.operation.duties.wind import Wind
from wearout.operation.profile import Shape
from wearout.study.schema import Study

DUTIES: tuple[type[Duty], ...] = (Solar, Generator, Vehicle, Machine, Wind, Drive, Load)


def duty_of(study: Study, shape: Shape) -> Duty:
    """The first that takes this study and its profile."""
    return next(kind for kind in DUTIES if kind.takes(study, shape))(study, shape)
