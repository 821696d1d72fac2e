SAMPLES += sample_data/cohort/cohort.csv
REPRODUCE += $(REPRODUCED)/qib-components.csv $(REPRODUCED)/qib-recovery.csv $(REPRODUCED)/qib-figure4.png
REPRODUCE += $(REPRODUCED)/qib-tables.md
REPRODUCE += $(patsubst %,$(REPRODUCED)/qib-%.txt,sarcomas simulated ranks level)

# The tables are of the sarcoma cohort where the reference data are at hand, else of the sample cohort.
TEXINFER_REFERENCE ?= ../shared/reference
QIB_COHORT ?= $(firstword $(wildcard $(TEXINFER_REFERENCE)/qib/sts_pet/cohort.csv) sample_data/cohort/cohort.csv)
QIB_FIT_quick := --basis 64 --components 6
QIB_TEXTURES := $(patsubst %,$(REPRODUCED)/qib-texture-%.h5,256 128 64 32 16)

sample_data/cohort/cohort.csv:
	$(TEXINFER) simulate cohort --patients 30 --size 42 --spacing 3 --hazard-ratio 3 --seed 1 -o $(@D)

$(REPRODUCED)/qib-components.csv $(REPRODUCED)/qib-recovery.csv: $(REPRODUCED)/qib-%.csv: scripts/studies/qib.py
	$(SCRIPT) $< $* $(SIZE) $@

$(REPRODUCED)/qib-figure4.png: scripts/figures/qib.py $(REPRODUCED)/qib-components.csv
	$(SCRIPT) $^ $@

$(REPRODUCED)/qib-scores.h5: $(QIB_COHORT) | $(VENV)/installed $(REPRODUCED)
	$(TEXINFER) qib-extract $< $(QIB_FIT_$(SIZE)) -o $@

$(QIB_TEXTURES): $(REPRODUCED)/qib-texture-%.h5: $(QIB_COHORT) | $(VENV)/installed $(REPRODUCED)
	$(TEXINFER) qib-extract $< --method texture --bins $* -o $@

$(REPRODUCED)/qib-tables.md: scripts/studies/qib_tables.py $(REPRODUCED)/qib-scores.h5 $(QIB_TEXTURES)
	$(SCRIPT) $^ | tee $@

$(REPRODUCED)/qib-%.txt: scripts/studies/qib_real.py
	$(SCRIPT) $< $* $(SIZE) > $@
