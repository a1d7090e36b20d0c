"""The product's colours. assets/theme.css holds the same ones for everything that is not a chart."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Palette:
    surface: str
    ink: str
    soft_ink: str
    grid: str
    accent: str
    muted: str
    opposite: str  # the other end of a diverging scale
    further: tuple[str, ...]  # further series; none looks like a status
    green: str
    amber: str
    red: str

    def colour(self, name: str, position: int = 0) -> str:
        series = (self.accent, self.muted, *self.further)
        return str(getattr(self, name)) if name else series[position % len(series)]

    def shade(self, strength: float, diverging: bool = False) -> tuple[str, str]:
        """A heatmap cell's background, and a text colour that contrasts with it."""
        full = self.opposite if diverging and strength > 0 else self.accent
        mixed = [
            round(plain + 0.92 * abs(strength) * (strong - plain))
            for plain, strong in zip(rgb(self.surface), rgb(full), strict=True)
        ]
        linear = [((part / 255 + 0.055) / 1.055) ** 2.4 for part in mixed]
        luminance = 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
        return "#{:02x}{:02x}{:02x}".format(*mixed), "#000000" if luminance > 0.18 else "#ffffff"


def rgb(colour: str) -> tuple[int, int, int]:
    return int(colour[1:3], 16), int(colour[3:5], 16), int(colour[5:7], 16)


LIGHT = Palette(
    surface="#ffffff",
    ink="#17212f",
    soft_ink="#546175",
    grid="#e6eaf0",
    accent="#1d5aa6",
    muted="#a3b1c4",
    opposite="#7a2f8f",
    further=("#7a2f8f", "#1a9cb5", "#17212f", "#c77ab8", "#7d6a55"),
    green="#18794e",
    amber="#d98e04",
    red="#c02b2b",
)
DARK = Palette(
    surface="#1a2230",
    ink="#e8edf5",
    soft_ink="#a5b1c4",
    grid="#2c374a",
    accent="#74aef5",
    muted="#5d6c85",
    opposite="#d49be8",
    further=("#d49be8", "#4fd0e3", "#e8edf5", "#a06a9b", "#bfa98d"),
    green="#4cc38a",
    amber="#f1b13b",
    red="#ff7b7b",
)
PALETTES = {"light": LIGHT, "dark": DARK}
