"""The yardstick for the browser: one chart whose ready-made figures a slider swaps."""

import json
import sys
from pathlib import Path

from dash import Dash, Input, Output, dcc, html
from waitress.server import create_server

if __name__ == "__main__":
    figures = json.loads(Path(sys.argv[1]).read_text())
    app = Dash(__name__, include_assets_files=False, update_title=None)
    app.layout = html.Div(
        [
            dcc.Graph(id="fit-chart", figure=figures[0], style={"height": 470}),
            dcc.Slider(0, 500, 1, value=250, marks=None, id="slider", updatemode="drag"),
        ],
        style={"width": 980},
    )
    swap = app.callback(
        Output("fit-chart", "figure"), Input("slider", "value"), prevent_initial_call=True
    )
    swap(lambda position: figures[position * 7 % len(figures)])
    server = create_server(app.server, host="127.0.0.1", port=0, threads=8)
    print(f"http://127.0.0.1:{server.effective_port}/", flush=True)
    server.run()
