"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Bad input. Each problem names its cause and its remedy, and all are reported together."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
