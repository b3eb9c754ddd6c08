"""What is assumed about prices and capital. Nothing here changes a decision."""

from typing import Annotated

from pydantic import Field

from controller.site.fields import Fraction, NonNegative, Section

_Price = Annotated[float, Field(ge=-1e9, le=1e9)]


class MoneySettings(Section):
    """Prices that apply where no trace or tariff gives one, and the terms of the investment."""

    currency: Annotated[str, Field(min_length=1, max_length=8)] = Field(
        "USD", description="The label of all prices. Nothing is converted."
    )
    energy_per_mwh: _Price = Field(50, description="Energy, bought or sold.")
    regulation_per_mw_h: _Price = Field(
        13.94, description="PJM's capability price, RMCCP. The default is its mean in 2016."
    )
    performance_per_mw_h: _Price = Field(
        1.56, description="PJM's performance price, RMPCP. The default is its mean in 2016."
    )
    rega_mileage: Annotated[float, Field(ge=0.01)] = Field(
        6.0, description="RegA's mileage an hour. The signal's mileage over it is the ratio paid."
    )
    mileage_ratio: Annotated[NonNegative, Field(le=1000)] | None = Field(
        None, description="A fixed ratio instead; 1 for a RegA unit."
    )
    frequency_per_mw_h: _Price = Field(20, description="The frequency product's capacity price.")
    reserve_per_mw_h: _Price = Field(0, description="The price of spinning reserve.")
    discount_rate: Fraction = Field(0.06, description="Interest a year, such as 6%.")
    plant_years: Annotated[int, Field(ge=1, le=100)] = Field(
        20, description="The life of all but the stores, which are replaced as they wear out."
    )
    final_cell_price: Annotated[NonNegative, Field(le=10)] = Field(
        1.0, description="price_per_kwh moves in a straight line to this multiple at the end."
    )
    upkeep_per_year: Fraction = Field(0.0, description="As a share of the investment.")
    income_fades: bool = Field(True, description="Earnings shrink with the stores' capacity.")
