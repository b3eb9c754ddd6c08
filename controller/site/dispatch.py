"""How a request is shared among the units."""

from typing import Annotated, Literal

from pydantic import Field

from controller.site.fields import NonNegative, Positive, Section


class DispatchSettings(Section):
    """How a request is shared among the units."""

    method: Literal["qp", "participation", "master-slave", "low-pass"] = Field(
        "qp", description="The sharing rule."
    )
    solver: Literal["daqp", "ecos"] = Field(
        "daqp", description="The QP's solver. ecos is a slow reference and needs that extra."
    )
    soc_weight: Annotated[NonNegative, Field(le=1000)] = Field(
        5.0,
        description="qp: how hard a group's SoCs are drawn together. A unit 10 % off its group "
        "pays a tenth of this many times the group's cost per kWh.",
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
