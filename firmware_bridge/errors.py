"""What can go wrong between a request and its reply."""


class BridgeError(Exception):
    """A request gave no data. The message is fit for an operator."""


class NoReply(BridgeError):
    """The link is down, or no whole and matching reply came in time."""


class Refused(BridgeError):
    """The device answered with a Modbus exception."""

    ILLEGAL_ADDRESS = 2

    def __init__(self, code: int, address: int) -> None:
        super().__init__(f"it refuses address {address} with Modbus exception {code}")
        self.code = code


class WrongDevice(BridgeError):
    """The device answers, but is not what its profile describes."""
