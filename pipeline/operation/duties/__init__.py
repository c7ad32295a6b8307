"""The duties, one in each file. A duty turns the chunks of a profile into those of the power stage."""

from wearout.operation.duties.drive import Drive
from wearout.operation.duties.duty import Duty
from wearout.operation.duties.generator import Generator
from wearout.operation.duties.given import Logged, VehicleAlone
from wearout.operation.duties.load import Load
from wearout.operation.duties.machine import Machine
from wearout.operation.duties.solar import Solar
from wearout.operation.duties.vehicle import Vehicle
from wearout.operation.duties.wind import Wind
from wearout.stages.profile import Shape
from wearout.study.schema import Study

DUTIES: tuple[type[Duty], ...] = (Solar, Generator, VehicleAlone, Logged, Vehicle, Machine, Wind, Drive, Load)


def duty_of(study: Study, shape: Shape) -> Duty:
    """Choose the first duty that takes this study and its profile."""
    return next(kind for kind in DUTIES if kind.takes(study, shape))(study, shape)
