"""The one counter behind every verdict that needs time."""


class Evidence:
    """Convicts once a suspicion has lasted, and acquits once it has all faded.

    Attributes:
        amount: From 0 to the patience.
    """

    def __init__(self, patience: float, fading: float = 1.0) -> None:
        """`fading` is how much a good sample takes off, for each unit that a bad one adds."""
        self.patience, self._fading = patience, fading
        self.reset()

    def reset(self) -> None:
        """Acquit."""
        self.amount, self.convicted = 0.0, False

    def update(self, suspect: bool, weight: float) -> bool:
        """Take a sample, whose weight is usually its duration, and return the verdict."""
        if suspect:
            self.amount = min(self.amount + weight, self.patience)
            self.convicted |= self.amount >= self.patience
        elif self.amount and weight:
            self.amount = max(0.0, self.amount - self._fading * weight)
            self.convicted &= self.amount > 0
        return self.convicted
