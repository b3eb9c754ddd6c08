"""The operator process. It ends when the tick process does."""

from controller.runtime.child import Parent


def main() -> None:
    parent = Parent()
    for _ in parent.messages(1.0):
        parent.tell({"alive": True})


if __name__ == "__main__":
    main()
