"""With PROJ_NETWORK=ON, nothing asks for a grid. PROJ's endpoint is a server on this computer."""

import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from tests.support.elevations import projected
from tests.support.helpers import write

SCRIPT = """
import cartopy.crs, matplotlib.pyplot, pyproj, tdoamap, urllib.request, os

scenario = tdoamap.load("s.yaml")
tdoamap.assess(scenario)
axes = matplotlib.pyplot.subplots(subplot_kw={"projection": cartopy.crs.OSGB()})[1]
tdoamap.plot(scenario, ax=axes)
assert pyproj.network.is_network_enabled() and os.environ["PROJ_NETWORK"] == "ON"

direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
direct.open(os.environ["PROJ_NETWORK_ENDPOINT"] + "/done")
pyproj.Transformer.from_crs(4326, 27700).transform(52, -1)
"""


@pytest.fixture
def endpoint():
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200 if self.path == "/done" else 404)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_only_the_callers_own_conversion_asks_for_a_grid(endpoint):
    address, asked = endpoint
    projected("a.tif", 27700, 200, 52, -1, lambda lat, _: 100 + 0 * lat, 60)
    ring = [[468000, 233000], [470000, 233000], [470000, 235000], [468000, 233000]]
    crs = {"type": "name", "properties": {"name": "EPSG:27700"}}
    write(json.dumps({"type": "Polygon", "coordinates": [ring], "crs": crs}), "r.geojson")
    masts = [(52.02, -1), (51.98, -1.03), (51.98, -0.97)]
    scenario = {
        "terrain": "a.tif",
        "timing_sigma": "30 ns",
        "receivers": [{"position": {"lat": lat, "lon": lon, "agl": "30 m"}} for lat, lon in masts],
        "grid": {"lat": [51.98, 52.02], "lon": [-1.02, -0.98], "step": 0.01},
        "requirements": [{"quantity": "cep95", "max": "1 km", "region": {"file": "r.geojson"}}],
    }
    write(scenario, "s.yaml")
    settings = {
        "PROJ_NETWORK": "ON",
        "PROJ_NETWORK_ENDPOINT": address,
        "PROJ_USER_WRITABLE_DIRECTORY": str(Path.cwd()),
        "no_proxy": "127.0.0.1",
        "MPLBACKEND": "agg",
    }
    subprocess.run([sys.executable, "-c", SCRIPT], env=os.environ | settings, check=True)
    assert asked[0] == "/done"
    assert "OSTN15" in asked[1]
