"""Training settings and their presets."""

from dataclasses import dataclass

from bondfit.support.errors import unknown_name


@dataclass(frozen=True)
class Settings:
    curves: int
    epochs: int
    width: int = 192
    depth: int = 4
    components: int = 4
    """Of the Gaussian mixture. With none, the network gives one value of each target."""
    batch_size: int = 512
    learning_rate: float = 3e-3
    patience: int = 12
    """Epochs without a better validation loss before stopping."""
    weight_decay: float = 0.02
    variance_floor: float = 2e-2
    """Whitening stops short of directions with less variance than this, which hold mostly noise."""


PRESETS = {
    "smoke": Settings(curves=6_000, epochs=8, width=64, depth=3, components=2, batch_size=64),
    "quick": Settings(curves=150_000, epochs=12, width=256, batch_size=256),
    "full": Settings(curves=1_900_000, epochs=10, width=416, depth=5, learning_rate=2e-3, weight_decay=0.04),
}
KEY_POINT_PRESETS = {
    "smoke": Settings(curves=6_000, epochs=8, width=64, depth=3, components=0, batch_size=64),
    "quick": Settings(curves=50_000, epochs=15, width=96, components=0),
    "full": Settings(curves=200_000, epochs=25, width=96, components=0),
}
FINE_TUNING = {
    "smoke": Settings(curves=6_000, epochs=4, batch_size=64, learning_rate=3e-4),
    "quick": Settings(curves=50_000, epochs=5, batch_size=256, learning_rate=3e-4),
    "full": Settings(curves=400_000, epochs=10, learning_rate=4e-4),
}


def preset_named(name: str, presets: dict[str, Settings] = PRESETS) -> Settings:
    if name not in presets:
        raise unknown_name("preset", name, presets)
    return presets[name]
