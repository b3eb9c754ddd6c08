from controller.control.book import Fill, Order, committed_kw, place, review
from controller.control.journal import Journal
from controller.control.snapshot import Snapshot
from controller.control.state import Kept, State


class Desk:
    """A book, and the clock that drives it."""

    def __init__(self, kept=None):
        self.state = State([], kept or Kept(), [], [])
        self.events = []

    def place(self, order, utc_s=0.0):
        outgoing = []
        place(self.state, order, utc_s, outgoing)
        return outgoing

    def tick(self, utc_s, *fills):
        outgoing, journal = [], Journal(self.state.alarms)
        review(self.state, Snapshot(utc_s, utc_s, {}, fills=fills), outgoing, journal)
        self.events += [event.kind for event in journal.events]
        return outgoing

    def base_kw(self, utc_s, *fills):
        self.tick(utc_s, *fills)
        return self.state.position.base_kw


SALE = Order("sale", "energy", 1000, 1900, 200, 100)


def test_only_the_accepted_part_shifts_the_base_and_only_during_delivery():
    desk = Desk()
    assert desk.place(SALE) == [SALE]
    desk.tick(1, Fill("sale", 100))

    assert [desk.base_kw(utc_s) for utc_s in (999, 1000, 1899, 1900)] == [0, 100, 100, 0]
    assert desk.state.kept.commitments == []


def test_capacity_is_no_base_power():
    desk = Desk()
    for product in ("energy", "baseline", "regulation"):
        desk.place(Order(product, product, 1000, 1900, 50, 100))
        desk.tick(1, Fill(product, 50))

    assert desk.base_kw(1000) == 100
    assert desk.state.position.accepted_kw["regulation"] == 50
    assert committed_kw(desk.state.kept.commitments, "regulation", 1900) == 0


def test_the_first_answer_is_final():
    desk = Desk()
    desk.place(SALE)
    desk.tick(1, Fill("sale", 0), Fill("unknown", 500))

    assert desk.base_kw(1000, Fill("sale", 200)) == 0
    assert desk.events == ["refused"]


def test_no_order_leaves_twice_or_after_its_gate():
    desk = Desk()
    assert desk.place(SALE, utc_s=101) == []
    desk.place(SALE)
    assert desk.place(Order("sale", "energy", 1000, 1900, -300, 100)) == []


def test_an_unanswered_order_is_sent_again_and_not_delivered():
    desk = Desk()
    desk.place(SALE)

    assert [utc_s for utc_s in range(1, 35) if desk.tick(utc_s)] == [10, 20, 30]
    assert desk.base_kw(1010) == 0
    assert desk.base_kw(1011, Fill("sale", 200)) == 200
    assert desk.events == ["unanswered", "filled", "unanswered-cleared"]
    assert desk.tick(1100) == []


def test_the_position_follows_a_clock_that_steps_back():
    desk = Desk()
    desk.place(SALE)

    assert desk.base_kw(1500, Fill("sale", 200)) == 200
    assert desk.base_kw(500) == 0
