"""Says what a file is, when it is not what was asked for."""

import re
from collections.abc import Iterable

from evaccore.errors import InputError

_EXPORT = "Open it in a GIS, and export the layer as GeoPackage or GeoJSON."
_NO_DATA = "It holds no places that can be read. Ask its maker for the GIS layer or the table."
_UNPACK = "Unpack it, or pack it as a zip."
_ROADS = "Load it as the roads."
# The first bytes, what they mean, and what to do.
_STARTS = (
    (rb"%PDF", "a PDF document", _NO_DATA),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP", "a picture", _NO_DATA),
    (rb"II[*+]\0|MM\0[*+]", "a GeoTIFF raster", "It can be a hazard, a population or heights."),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "a NetCDF or HDF file", "Export one variable as a GeoTIFF."),
    (rb"(\xff\xfe|\xfe\xff\0)?(?i:n\0c\0o\0l\0s\0 )", "an ASCII grid that was saved as UTF-16",
     "Save it as UTF-8."),
    (rb"EHFA_HEADER", "an ERDAS raster", "Export it as a GeoTIFF."),
    (rb"LASF\0", "a lidar point cloud", "Make a GeoTIFF of heights from it."),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ", "a compressed file", _UNPACK),
    (rb"AC10\d\d\0|\s*0\s+SECTION\s+2\s+HEADER", "a CAD drawing", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"fgb\x03", "a FlatGeobuf file", _EXPORT),
    (rb"....Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an old or locked Excel or Office file", "Save it as XLSX or CSV."),
    (rb"\x03[\x00-\xff][\x01-\x0c][\x01-\x1f].{8}\0\0", "a dBASE table, which is one part of a "
     "shapefile", "Give its .shp, .shx, .dbf and .prj files together."),
    (rb"(PROJCS|GEOGCS|PROJCRS|GEOGCRS)\[", "only a coordinate system", "Give it together with "
     "the .shp, .shx and .dbf files, or with the grid."),
    (rb"\0\0\0.\n\tOSMHeader|.{0,300}<osm[\s>]", "OpenStreetMap data", _ROADS),
    (rb"(\xef\xbb\xbf)?(\s*<\?xml[^>]*>)?\s*<graphml", "a GraphML network", _ROADS),
    (rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype html|html))", "a web page", "It may have been saved in "
     "place of the data. Use the page's own link to download or export it."),
    (rb"<!DOCTYPE qgis|.{0,80}\"type\" *: *\"CIMLayerDocument", "a GIS project or layer file, "
     "which only points to the data", _EXPORT),
)  # fmt: skip
# Likewise of zips, by a file in them.
_MEMBERS = (
    (r"scenario\.json", "a saved scenario", "Open it on the Scenarios page, or plan it."),
    (r"(word|ppt)/.*", "a Word or PowerPoint document", "Copy its table into a spreadsheet."),
    (r"content\.xml", "an OpenDocument file", "Save it as XLSX or CSV."),
    (r".*\.qgs|gisproject\.json", "a GIS project, which only points to the data", _EXPORT),
)  # fmt: skip


def refuse_other_kinds(content: bytes, name: str) -> None:
    for start, kind, remedy in _STARTS:
        if re.match(start, content[:2000], re.DOTALL):
            raise InputError(f"{name} is {kind}. {remedy}")


def refuse_other_archives(members: Iterable[str], name: str) -> None:
    for member in members:
        for pattern, kind, remedy in _MEMBERS:
            if re.fullmatch(pattern, member):
                raise InputError(f"{name} is {kind}. {remedy}")
