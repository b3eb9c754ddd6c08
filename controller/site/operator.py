"""The ways in for operators and other systems."""

from pydantic import Field

from controller.site.fields import Section


class OperatorSettings(Section):
    """The ways in for operators and other systems."""

    http: str = Field("127.0.0.1:8080", description="HOST:PORT of the page and the API, or `off`.")

    @property
    def takes_signal(self) -> bool:
        """Whether a regulation signal can come this way, instead of from a gateway."""
        return False
