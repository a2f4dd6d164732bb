"""QGIS style files. QGIS loads one by itself when it has the raster's name."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from matplotlib.colors import to_hex

from atlas.publish.maps.themes import Scale


def write_style(path: Path, scale: Scale, unit: str) -> None:
    """Bands of colour, as on the maps. Of monthly files it shows the first band, on a scale for all twelve."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    limits = {"classificationMin": f"{scale.levels[0]:g}", "classificationMax": f"{scale.levels[-1]:g}"}
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        limits,
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        alphaBand="-1",
    )
    ramp = SubElement(
        SubElement(renderer, "rastershader"),
        "colorrampshader",
        colorRampType="DISCRETE",
        classificationMode="2",
        clip="0",
    )
    for low, high, fill in zip(scale.levels[:-1], scale.levels[1:], scale.fills, strict=True):
        upper = "inf" if high == scale.levels[-1] else f"{high:g}"
        SubElement(
            ramp, "item", value=upper, color=to_hex(fill), alpha="255", label=f"{low:g} to {high:g} {unit}".strip()
        )
    indent(root)
    ElementTree(root).write(path, encoding="utf-8")
