PYTHON ?= python3
BIN := .venv/bin
TREE := app.py cli.py pages components models data

.PHONY: run test lint bench

run: .venv/installed
	$(BIN)/python app.py serve $(ARGS)

test: .venv/installed
	MARSAD_OFFLINE=1 $(BIN)/python -m pytest -n 2 --dist loadfile $(ARGS)

# mypy and import-linter read the tree as the wheel lays it out, through links in .lint.
lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p .lint/marsad
	for part in marsad/__init__.py $(TREE); do ln -sfn ../../$$part .lint/marsad/; done
	cd .lint && ../$(BIN)/mypy --config-file ../pyproject.toml -p marsad
	cd .lint && ../$(BIN)/lint-imports ../pyproject.toml

bench: .venv/installed
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.txt
	MARSAD_OFFLINE=1 $(BIN)/python -m benchmarks $(ARGS)

.venv/installed: requirements.txt requirements-dev.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -r requirements-dev.txt
	touch $@
