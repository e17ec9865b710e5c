PYTHON ?= python3
RIVALS_PYTHON ?= python3.12
BIN := .venv/bin
PICTURES := docs/pictures
# The examples whose maps are kept in outputs/. Each shows something that no other does.
GALLERY := paper interference beacon ship formation walker valley room fdoa cluster-day

.PHONY: maps explore-picture check-maps test test-lowest lint bench bench-rivals

maps: .venv/installed
	$(BIN)/tdoamap contour $(GALLERY:%=configs/%.yaml)
	$(BIN)/tdoamap trade configs/formation.yaml --vary gap=50km..400km/8 \
		--vary height=400km,550km,800km -o $(PICTURES)/trade.png > /dev/null
	$(BIN)/tdoamap optimize configs/valley.yaml --choose 5 -o build/best.yaml
	$(BIN)/tdoamap contour build/best.yaml --quantity cep95 -o build
	cp build/best/cep95.png $(PICTURES)/best-five.png
	$(BIN)/tdoamap contour configs/ship.yaml --set emitter_speed=0 --quantity sigma_y -o build
	cp build/ship/sigma_y.png $(PICTURES)/ship-at-rest.png
	sed -n '/^# airport.yaml/,/^```/p' docs/small-networks.md | sed '$$d' > build/airport.yaml
	$(BIN)/tdoamap optimize build/airport.yaml --choose 4 -o build/four.yaml
	$(BIN)/tdoamap contour build/four.yaml -o build
	cp build/four/cep95_FL30.png $(PICTURES)/airport-low.png
	cp build/four/cep95_FL200.png $(PICTURES)/airport-high.png
	$(BIN)/python -m scripts.python_picture > /dev/null
	$(BIN)/tdoamap locate configs/ship.yaml docs/ship-pass.csv -o $(PICTURES)/fix.png > /dev/null
	$(BIN)/tdoamap point configs/interference.yaml --lat 45 --lon 20 --quantity cep95 \
		-o $(PICTURES)/best-hour.png > /dev/null
	$(BIN)/tdoamap optimize configs/paper.yaml -o build/europe.yaml --set min_elevation=5 \
		--set 'requirements=[{quantity: sigma_y, max: 1.1 km, region: {lat: [35, 70], lon: [-10, 40]}}]' \
		--vary satellites.HEO.position.lat=-63.4..63.4 --vary satellites.HEO.position.lon=-180..180
	$(BIN)/tdoamap contour build/europe.yaml --quantity sigma_y -o build
	cp build/europe/sigma_y.png $(PICTURES)/third-satellite.png
	@if command -v chromium > /dev/null; then $(MAKE) -s explore-picture; \
	else echo "$(PICTURES)/explore.png was not redrawn: it needs Chromium"; fi

explore-picture: .venv/installed-dev
	$(BIN)/python -m scripts.explore_picture

check-maps: .venv/installed
	$(BIN)/tdoamap contour $(GALLERY:%=configs/%.yaml) --check

test: .venv/installed-dev
	$(BIN)/pytest -q -rfEs -n auto --dist worksteal

# Old libraries call what their own, newer, dependencies have since deprecated.
test-lowest: .venv-lowest/installed
	.venv-lowest/bin/pytest -q -rfEs -n auto --dist worksteal -W ignore::DeprecationWarning $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.speed $(if $(CATALOGUE),--catalogue $(CATALOGUE))
	$(BIN)/python -m benchmarks.commands
	$(BIN)/python -m benchmarks.looks
	$(BIN)/python -m benchmarks.design
	$(BIN)/python -m benchmarks.false_fixes
	$(BIN)/python -m benchmarks.antennas
	$(BIN)/python -m benchmarks.explore
	@if $(RIVALS_PYTHON) -c '' 2>/dev/null; then $(MAKE) -s bench-rivals; \
	else echo "gri-utils and ewgeo were not run: set RIVALS_PYTHON to Python 3.12 or later"; fi

bench-rivals: .venv-rivals/installed
	.venv-rivals/bin/python -m benchmarks.rivals

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[cluster,dev]"
	touch $@ .venv/installed

# Each "name>=version" in pyproject.toml becomes the constraint name==version.
.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	grep -oE '[A-Za-z0-9_.-]+>=[0-9.]+' $< | sed 's/>=/==/' > .venv-lowest/floors.txt
	.venv-lowest/bin/python -m pip install -q -c .venv-lowest/floors.txt -e ".[cluster,dev,gis]"
	touch $@

.venv-rivals/installed: pyproject.toml
	$(RIVALS_PYTHON) -m venv .venv-rivals
	.venv-rivals/bin/python -m pip install -q -e . gri-utils ewgeo
	touch $@
