PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint format protos benchmark constraints

demo: $(VENV)/.installed  ## Solve a small shop and print its plan
	$(BIN)/shopwright example job-shop | $(BIN)/shopwright solve - --time-limit 10

test: lint  ## Every check and every test; pass options to pytest as ARGS="..."
	$(BIN)/shopwright compile
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/python protos/generate.py --check
	$(BIN)/buf lint protos
	$(BIN)/buf format protos --diff --exit-code
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

format: $(VENV)/.installed-dev
	$(BIN)/buf format protos --write
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

protos: $(VENV)/.installed-dev  ## Regenerate the Python code and the API reference after changing a proto
	$(BIN)/python protos/generate.py
	$(BIN)/python -m protos.generate_builders
	$(BIN)/python -m protos.generate_reference

benchmark: $(VENV)/.installed  ## Shopwright beside PyJobShop; pass options as ARGS="..."
	$(BIN)/pip install --quiet -c constraints.txt -e ".[benchmark]"
	$(BIN)/python -m benchmarks.shops $(ARGS)

constraints: $(VENV)/.installed-dev  ## Pin the versions that the other targets install
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		pyproject.toml -o constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/.installed
