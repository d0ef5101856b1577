"""An axis's range that holds still while a control is dragged."""

_LEAST_FILLED, _LEAST_FILLED_LIVE = 0.4, 0.12
_SPARE = 0.08


class SteadyRange:
    """It changes only when the data leave it, or fill too little of it."""

    def __init__(self, from_zero: bool = False) -> None:
        self._from_zero = from_zero
        self._quantity: object = None
        self._low = self._high = 0.0

    def fit(self, quantity: object, low: float, high: float, live: bool) -> tuple[float, float]:
        """The range for data from `low` to `high`. While `live`, an end that must move goes further than it need."""
        spare = _SPARE * (high - low) if live else 0.0
        if self._from_zero:
            spare *= 2
        lowest = self._low if low >= self._low else low - spare
        highest = self._high if high <= self._high else high + spare
        least_filled = _LEAST_FILLED_LIVE if live else _LEAST_FILLED
        if quantity != self._quantity or high - low < least_filled * (highest - lowest):
            lowest = low
            highest = high + spare if self._from_zero else high
        self._quantity = quantity
        self._low, self._high = lowest, highest
        return lowest, highest
