import pytest

from tests.firmware_bridge.fake import Driver, FakeDevice


@pytest.fixture
def drive():
    """Connects the bridge to a fake device with the given words."""
    drivers = []

    def connect(profile, words, rtu=False, **options):
        drivers.append(Driver(FakeDevice(words, rtu), profile, **options))
        return drivers[-1]

    yield connect
    for driver in drivers:
        driver.link.close()
        driver.fake.close()
