"""Small radar files, made byte by byte from what each format lays down."""

import struct
import zlib

import h5py
import numpy as np
import xarray as xr

RAYS, GATES = 36, 40
START = np.datetime64("2021-06-01T12:00:00", "ns")


def codes(seed=0, top=254, shape=(RAYS, GATES)):
    """Random codes from 1, with the last ten gates 0."""
    values = np.random.default_rng(seed).integers(1, top + 1, shape)
    values[:, -10:] = 0
    return values.astype("u1" if top < 256 else "u2")


def odim(path, sweeps=None, *, root=None, version="2_2"):
    """``sweeps`` holds for each its ``fields`` (name: codes) and more attributes, like ``{"how/NI": 8}``."""
    with h5py.File(path, "w") as file:
        file.attrs["Conventions"] = np.bytes_(f"ODIM_H5/V{version}")
        stated = {"what/object": "PVOL", "what/source": "NOD:xxtst", "where/lat": 50.0, "where/lon": 8.0}
        _state(file, stated | {"where/height": 100.0} | (root or {}))
        for number, sweep in enumerate(sweeps or [{}], 1):
            group, sweep = file.create_group(f"dataset{number}"), dict(sweep)
            fields = sweep.pop("fields", {"DBZH": codes()})
            rays, gates = next(iter(fields.values())).shape
            stated = {"what/startdate": "20210601", "what/starttime": "120000", "what/enddate": "20210601"}
            stated |= {"what/endtime": sweep.get("what/starttime", "120018"), "where/elangle": 0.5}
            stated |= {"where/nrays": rays, "where/nbins": gates, "where/a1gate": 0}
            _state(group, stated | {"where/rscale": 250.0, "where/rstart": 0.0} | sweep)
            for index, (name, values) in enumerate(fields.items(), 1):
                data = group.create_group(f"data{index}")
                data["data"] = values
                gain, offset = {"ZDR": (1 / 32, -4.0), "RHOHV": (1 / 1024, 0.75)}.get(name, (0.25, -10.0))
                scale = {"gain": gain, "offset": offset, "nodata": 255.0, "undetect": 0.0, "quantity": name}
                _state(
                    data, {f"what/{key}": value for key, value in scale.items() if f"what/{key}" not in sweep}
                )
    return path


def _state(group, stated):
    for place, value in stated.items():
        if value is not None:
            part, key = place.split("/")
            group.require_group(part).attrs[key] = np.bytes_(value) if isinstance(value, str) else value


def gamic(path, moment, starts, stops, *, limits=(-32.0, 95.5), range_start=0.0):
    kinds = [(f"{axis}_{end}", "f8") for axis in ("azimuth", "elevation") for end in ("start", "stop")]
    rays = np.zeros(len(starts), [*kinds, ("timestamp", "i8")])
    rays["azimuth_start"], rays["azimuth_stop"], rays["timestamp"] = starts, stops, START.astype(int) // 1000
    rays["elevation_start"] = rays["elevation_stop"] = 1.5
    with h5py.File(path, "w") as file:
        _state(file, {"where/lat": 50.0, "where/lon": 8.0, "where/height": 100.0})
        scan = file.create_group("scan0")
        _state(scan, {"how/range_step": 50.0, "how/range_samples": 2, "how/range_start": range_start})
        _state(scan, {"how/elevation": 1.5, "how/radar_wave_length": 0.032})
        scan["ray_header"], scan["moment_0"] = rays, moment
        scan["moment_0"].attrs.update(moment="Zh", dyn_range_min=limits[0], dyn_range_max=limits[1])
    return path


def rainbow(path, moment, slices, *, kind="vol", starts=None, step=10.0, name="Testberg", minute=0):
    """``slices`` holds (angle, codes, min, max). Only the first states the gates."""
    starts = np.arange(RAYS) * 10.0 if starts is None else np.asarray(starts)
    xml, blobs = [], []
    for number, (angle, values, low, high) in enumerate(slices):
        first = "<stoprange>10</stoprange><rangestep>0.25</rangestep>" if number == 0 else ""
        xml.append(
            f'<slice refid="{number}"><posangle>{angle}</posangle>{first}\n'
            f'<slicedata time="12:{minute:02}:{20 * number:02}" date="2021-06-01">\n'
            f'<rayinfo refid="startangle" blobid="{2 * number}" rays="{len(starts)}" depth="16"/>\n'
            f'<rawdata blobid="{2 * number + 1}" rays="{len(starts)}" type="{moment}" '
            f'bins="{values.shape[1]}" min="{low}" max="{high}" depth="{8 * values.itemsize}"/>\n'
            "</slicedata></slice>\n"
        )
        blobs += [np.rint(starts % 360 / 360 * 65536).astype(">u2"), values.astype(f">u{values.itemsize}")]
    header = (
        f'<volume version="5.34.16" datetime="2021-06-01T12:00:00" type="{kind}" owner="">\n<scan name="t">\n'
        f"<pargroup><anglestep>{abs(step)}</anglestep><antspeed>20</antspeed>"
        f"<antdirection>{int(step < 0)}</antdirection></pargroup>\n{''.join(xml)}</scan>\n"
        f'<sensorinfo type="gdrx" id="T" name="{name}"><lon>8.0</lon><lat>50.0</lat><alt>100</alt>'
        "<wavelen>0.05333</wavelen></sensorinfo>\n</volume>\n<!-- END XML -->\n"
    )
    path.write_bytes(header.encode("latin-1") + b"".join(map(_blob, range(len(blobs)), blobs)))
    return path


def _blob(number, values):
    packed = struct.pack(">I", values.nbytes) + zlib.compress(values.tobytes())
    return (
        f'<BLOB blobid="{number}" size="{len(packed)}" compression="qt">\n'.encode() + packed + b"\n</BLOB>\n"
    )


def uf(path, rays, *, order=">", frame=4, mode=1, first_km=0, wavelength=5.5):
    """``rays`` holds (azimuth, elevation, {name: words}); the values are hundredths."""
    content = b""
    for number, (azimuth, elevation, fields) in enumerate(rays, 1):

        def words(*values):
            return np.array(values, f"{order}i2").tobytes()

        place, names, bodies = 49 + 2 * len(fields), b"", b""
        for name, values in fields.items():
            names += name.encode() + words(place)
            bodies += words(
                place + 19, 100, first_km, 0, 100, len(values), *[0] * 5, 64 * wavelength, *[0] * 7
            )
            bodies += words(*values)
            place += 19 + len(values)
        record = b"UF" + words(place - 1, 46, 46, 46, number, 1, number, 1, 1) + b"TEST    SITE    "
        record += words(-12, -15, 0, 131, 3, 0, 50, 6, 1, 19, 5, 0, number) + b"UT"
        record += words(64 * azimuth, 64 * elevation, mode, 64 * elevation, *[0] * 8, -32768)
        record += words(len(fields), 1, len(fields)) + names + bodies
        length = len(record).to_bytes(4, "big")[4 - frame :]
        content += length + record + length
    path.write_bytes(content)
    return path


def iris(path, types, *, latitude=50.0, absent=()):
    """One PPI. ``types`` maps data types, rising, to codes; the ``absent`` rays are left out."""
    rays, gates = next(iter(types.values())).shape
    time = struct.pack("<iHhhh", 43200, 2048, 2021, 6, 1)
    body = b""
    for kind, values in types.items():
        counts = struct.pack("<5hHhH", 1, rays, 0, rays, rays - len(absent), 182, 8 * values.itemsize, kind)
        body += (struct.pack("<hhi4x", 24, 3, 76) + time + counts).ljust(76, b"\0")
    for ray in range(rays):
        start, stop = (round(65536 * edge / rays) % 65536 for edge in (ray, ray + 1))
        for values in types.values():
            used = struct.pack("<6H", start, 182, stop, 182, gates, ray) + values[ray, :-10].tobytes()
            runs = struct.pack("<H", 0x8000 + len(used) // 2) + used + struct.pack("<H", 5 * values.itemsize)
            body += (b"" if ray in absent else runs) + b"\1\0"
    pieces = [body[start : start + 6132].ljust(6132, b"\0") for start in range(0, len(body), 6132)]
    content = bytearray(2 * 6144) + b"".join(
        struct.pack("<2h8x", n, 1) + piece for n, piece in enumerate(pieces, 2)
    )
    for place, form, *values in (
        (0, "hhi4xhhi4xH", 27, 8, len(content), 26, 6, 320, 15),
        (452, "i", 1000),  # the product's end: pulse rate, wavelength and gates
        (480, "i", 533),
        (496, "i", gates),
        (6144, "hhi", 23, 4, 4884),
        (6144 + 180, "II", round(latitude % 360 / 360 * 2**32), round(8 / 360 * 2**32)),
        (6144 + 196, "H2xi", rays, 10_000),
        (6144 + 628, "I", sum(1 << kind for kind in types if kind < 32)),
        (6144 + 640, "I", sum(1 << (kind - 64) for kind in types if kind >= 64)),
        (6144 + 1264, "iihhii", 12_500, 12_500 + 25_000 * (gates - 1), gates, gates, 25_000, 25_000),
        (6144 + 1424, "Hh2xh", 4, 1000, 1),
        (6144 + 1744, "i", 533),
    ):
        struct.pack_into(f"<{form}", content, place, *values)
    path.write_bytes(content)
    return path


def sweep(*, elevation=1.0, azimuth=None, **fields):
    """A PPI in xradar's layout; by default with rain in its first 30 gates."""
    rain = np.where(codes() > 0, 1.0, np.nan)
    zh = (20 + codes() / 10) * rain
    fields = fields or {"DBZH": zh, "ZDR": zh / 30, "RHOHV": 0.99 * rain}
    coords = {
        "azimuth": np.arange(RAYS) * 10.0 + 5 if azimuth is None else azimuth,
        "elevation": ("azimuth", np.broadcast_to(elevation, RAYS)),
        "time": ("azimuth", START + np.roll(np.arange(RAYS), 7) * np.timedelta64(500, "ms")),
        "range": 125 + 250.0 * np.arange(GATES),
    }
    variables = {name: (("azimuth", "range"), values) for name, values in fields.items()}
    return xr.Dataset(variables, coords | {"latitude": 50.0, "longitude": 8.0, "altitude": 100.0})


def grid(**coords):
    zh = np.linspace(10, 50, 60, dtype="f4").reshape(3, 4, 5)
    coords = coords or {"z": [500.0, 1500, 6500], "y": 1e3 * np.arange(4), "x": 1e3 * np.arange(5)}
    return xr.Dataset({"reflectivity": (list(coords), zh), "ZDR": (list(coords), zh / 30)}, coords)


def moment(volume, name, index=0):
    return volume.sweeps[index][volume.moments[index][name]].values
