"""A converter as a list of parts. Nothing after the losses knows more of a converter than this."""

from wearout.parts.given import given_layout
from wearout.parts.layout import Layout
from wearout.parts.switched import switched_layout
from wearout.study.schema import Study


def layout_of(study: Study) -> Layout:
    """List the parts of the study's converter."""
    return given_layout(study) if study.is_custom else switched_layout(study)
