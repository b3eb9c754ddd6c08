"""The wear models that a site file can name. A new one is a file here and a name in `_Model`."""

from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field

from controller.text import listing
from controller.wear.models.calendar import Calendar
from controller.wear.models.depth import Depth
from controller.wear.models.ju import Ju
from controller.wear.models.none import NoWear
from controller.wear.models.quadratic import Quadratic
from controller.wear.models.rate import Rate
from controller.wear.models.throughput import Throughput
from controller.wear.models.xu import Xu

_Model = NoWear | Throughput | Depth | Quadratic | Rate | Ju | Xu | Calendar
_KEYS = {model().model: set(model.model_fields) for model in get_args(_Model)}


def _names_its_model(given: Any) -> Any:
    if isinstance(given, str):
        return {"model": given}
    if not isinstance(given, dict):
        return given
    given = {"model": "throughput"} | given
    for key in given:
        owners = [name for name, keys in _KEYS.items() if key in keys]
        if owners and str(given["model"]) in _KEYS.keys() - owners:
            raise ValueError(
                f"{key} is a key of model {listing(owners, 'or')}, not of {given['model']}. "
                "Remove it, or change the model."
            )
    return given


WearSettings = Annotated[_Model, Field(discriminator="model"), BeforeValidator(_names_its_model)]
