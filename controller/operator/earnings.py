"""What the site has earned today."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from controller.errors import InputError
from controller.runtime.history.samples import Sample
from controller.site.schema import Site


class Line(BaseModel):
    key: str
    amount: float = Field(description="Positive is income.")
    basis: str = Field(description="The rule and the prices behind it.")


class Earnings(BaseModel):
    """Since midnight, before wear. An estimate from 10-s samples, at the site file's prices."""

    currency: str
    earned: float | None = None
    lines: list[Line] = []
    problem: str | None = Field(None, description="Why nothing can be settled.")


def earnings_of(site: Site, samples: Sequence[Sample]) -> Earnings:
    """Slow: it may read the tariff's files."""
    from controller.runtime.history.earnings import statement_of

    earnings = Earnings(currency=site.money.currency)
    try:
        statement = statement_of(site, samples)
    except InputError as error:
        earnings.problem = str(error)
        return earnings
    if statement is not None:
        earnings.earned = round(statement.earned, 4)
        earnings.lines = [
            Line(key=key, amount=round(amount, 4) + 0.0, basis=basis)
            for key, amount, basis in statement.lines
        ]
    return earnings
