"""How a request is shared among the units."""

from typing import Literal

from pydantic import Field

from controller.site.fields import Positive, Section


class DispatchSettings(Section):
    """How a request is shared among the units."""

    method: Literal["qp", "participation", "master-slave", "low-pass"] = Field(
        "qp", description="The sharing rule."
    )
    solver: Literal["daqp", "ecos"] = Field(
        "daqp", description="The QP's solver. ecos is a slow reference and needs that extra."
    )
    horizon_s: Positive = Field(
        30.0, description="qp: batteries hold still while supercapacitors can last this long."
    )
    filter_s: Positive = Field(
        60.0, description="low-pass: time constant with which batteries follow the request."
    )
    recentre_s: Positive = Field(
        300.0, description="low-pass: time constant with which supercapacitors return to half full."
    )
