SAMPLES += sample_data/clusters.csv sample_data/cells.csv sample_data/core.geojson
POINT_STUDIES := $(patsubst %,$(REPRODUCED)/points-%.txt,levels two-stage fits intervals)
CELL_STUDIES := $(patsubst %,$(REPRODUCED)/cells-%.txt,poisson labels trends groups hard-core)
REPRODUCE += $(POINT_STUDIES) $(CELL_STUDIES)

sample_data/clusters.csv:
	$(TEXINFER) simulate points --kappa 0.0008 --lambda0 0.04 --radius 4 --size 35 --seed 1 -o $@

sample_data/cells.csv sample_data/core.geojson: scripts/docs/sample_cells.py
	$(SCRIPT) $< $@

$(CELL_STUDIES): $(REPRODUCED)/cells-%.txt: scripts/studies/cells.py
	$(SCRIPT) $< $* $(SIZE) | tee $@

$(POINT_STUDIES): $(REPRODUCED)/points-%.txt: scripts/studies/points.py
	$(SCRIPT) $< $* $(SIZE) | tee $@
