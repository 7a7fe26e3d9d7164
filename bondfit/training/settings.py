"""Training settings and their presets."""

from dataclasses import dataclass, replace

from bondfit.support.errors import unknown_name


@dataclass(frozen=True)
class Settings:
    curves: int
    epochs: int
    width: int = 192
    depth: int = 4
    components: int = 4  # of the Gaussian mixture
    batch_size: int = 512
    learning_rate: float = 4e-3
    patience: int = 12  # epochs without a better validation loss before stopping
    weight_decay: float = 0.02
    # Whitening stops short of directions with less variance than this, which hold only noise. With few examples a high
    # floor, a strong decay and noise on the inputs keep a network from learning them by heart.
    variance_floor: float = 3e-3
    input_noise: float = 0.0
    goes_on: bool = False  # from the network that the model already has


PRESETS = {
    "smoke": Settings(curves=6_000, epochs=8, width=64, depth=3, batch_size=64, learning_rate=8e-3),
    "quick": Settings(curves=100_000, epochs=20, batch_size=256, learning_rate=8e-3),
    "full": Settings(curves=700_000, epochs=26),
}

_FEW_EXAMPLES = Settings(
    0, 0, depth=3, components=3, batch_size=128, patience=30, weight_decay=1.5, variance_floor=1.0, input_noise=0.15
)
PRESETS_BY_SUBJECT: dict[str | None, dict[str, Settings]] = {
    "open": PRESETS | {"full": Settings(curves=1_400_000, epochs=16, components=3)},
    # Each of these curves is fitted first, at about six a second on two cores.
    "calibration": {
        "smoke": replace(_FEW_EXAMPLES, curves=200, epochs=8),
        "quick": replace(_FEW_EXAMPLES, curves=5_000, epochs=3, learning_rate=5e-4, weight_decay=0.3, goes_on=True),
        "full": replace(_FEW_EXAMPLES, curves=14_220, epochs=30),
    },
}

FINE_TUNING = {
    "smoke": Settings(curves=30_000, epochs=4, learning_rate=4e-4),
    "quick": Settings(curves=300_000, epochs=12, learning_rate=1e-3),
    "full": Settings(curves=600_000, epochs=25, learning_rate=2e-3),
}


def preset_named(name: str, presets: dict[str, Settings] = PRESETS) -> Settings:
    if name not in presets:
        raise unknown_name("preset", name, presets)
    return presets[name]
