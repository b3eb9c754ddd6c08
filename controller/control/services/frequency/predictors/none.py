"""No prediction: trades answer only what has already happened."""

from controller.control.services.frequency.predictors import BasePredictor, Memory


class Predictor(BasePredictor):
    def learn(self, memory: Memory, utc_s: float, drawn: float) -> None:
        pass

    def drawn_s(self, memory: Memory, utc_s: float) -> float:
        return 0.0
