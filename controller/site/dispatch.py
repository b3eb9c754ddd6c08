"""How a request is shared among the units."""

from typing import Literal

from pydantic import Field

from controller.site.fields import Section


class DispatchSettings(Section):
    """How a request is shared among the units."""

    method: Literal["qp", "participation", "master-slave", "low-pass"] = Field(
        "qp", description="The sharing rule."
    )
    solver: Literal["daqp", "ecos"] = Field("daqp", description="The QP's solver.")
