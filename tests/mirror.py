"""A small invented archive in the publishers' layouts, and a loopback server for it."""

import contextlib
import functools
import http.server
import threading
from datetime import date, timedelta

from marsad.data.sources import oxcgrt

DAYS = [date(2020, 1, 22) + timedelta(days=day) for day in range(5)]
CASES = "jhu/time_series_covid19_confirmed_global.csv"
DEATHS = "jhu/time_series_covid19_deaths_global.csv"
RECOVERED = "jhu/time_series_covid19_recovered_global.csv"
LOOKUP = "jhu/UID_ISO_FIPS_LookUp_Table.csv"
SCHOOLS = "oxcgrt/c1_school_closing.csv"

_ROWS = {
    CASES: """Alberta,Canada,0,0,1,2,3,4,5
Ontario,Canada,0,0,10,20,30,40,50
Greenland,Denmark,0,0,1,1,1,1,1
,Denmark,0,0,5,9,7,,12
,Egypt,0,0,0,1,2,3,{egypt}
,"Korea, South",0,0,1,2,3,4,5
,MS Zaandam,,,0,0,2,2,9
""",
    DEATHS: """Alberta,Canada,0,0,0,0,0,1,1
Ontario,Canada,0,0,0,0,1,1,2
Greenland,Denmark,0,0,0,0,0,0,0
,Denmark,0,0,0,0,0,1,1
,Egypt,0,0,0,0,0,0,1
,"Korea, South",0,0,0,0,0,0,0
,MS Zaandam,,,0,0,0,0,2
""",
    RECOVERED: """,Canada,0,0,0,2,4,0,0
,Denmark,0,0,0,0,0,0,0
,Egypt,0,0,0,0,1,1,2
,"Korea, South",0,0,0,0,1,1,2
,MS Zaandam,,,0,0,0,0,0
""",
}
_LOOKUP = """iso3,Province_State,Country_Region,Population
CAN,,Canada,38000000
CAN,Alberta,Canada,4000000
DNK,,Denmark,5800000
EGY,,Egypt,100000000
KOR,,"Korea, South",51000000
,,MS Zaandam,
"""


def write_mirror(folder, egypt=7):
    """`egypt` is that country's last count of cases, which tells two mirrors apart."""
    dates = ",".join(f"{day.month}/{day.day}/20" for day in DAYS)
    files = {
        name: f"Province/State,Country/Region,Lat,Long,{dates}\n{rows.format(egypt=egypt)}"
        for name, rows in _ROWS.items()
    }
    files[LOOKUP] = _LOOKUP
    dates = ",".join(f"{day.day}Jan2020" for day in DAYS)
    for name in oxcgrt.FILES:
        levels = "0,11.11,NA,87.04,NA" if "index" in name else "0,1,NA,2,NA"
        files[f"oxcgrt/{name}"] = (
            f'"",country_code,country_name,{dates}\n'
            f"1,CAN,Canada,NA,NA,NA,NA,NA\n2,EGY,Egypt,{levels}\n"
        )
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


class _Handler(http.server.SimpleHTTPRequestHandler):
    def copyfile(self, source, outputfile):
        self.server.gate.wait()
        content = source.read()
        outputfile.write(content[:50] if self.path.endswith(self.server.cut) else content)

    def log_message(self, *arguments):
        pass


@contextlib.contextmanager
def serving(folder):
    """Clear `gate` to hold answers back; name files in `cut` to hang up part-way through them."""
    handler = functools.partial(_Handler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.gate, server.cut = threading.Event(), ()
        server.gate.set()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.gate.set()
            server.shutdown()
