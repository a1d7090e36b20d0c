"""Each chart described once, for screen, slide and paper."""

from cockpit.charts.spec import Axis, Band, Bars, Chart, Heatmap, Lines, Marker, Series, Step, Waterfall

__all__ = ["Axis", "Band", "Bars", "Chart", "Heatmap", "Lines", "Marker", "Series", "Step", "Waterfall"]
