SAMPLES += sample_data/bundles.tck
FIBER_SETS := $(patsubst %,$(REPRODUCED)/fibers-%.h5,x1 x2 x3 x4)
FIBER_STUDIES := $(patsubst %,$(REPRODUCED)/fibers-%.txt,bias tests)
REPRODUCE += $(FIBER_SETS) $(REPRODUCED)/fibers-figure2.png $(FIBER_STUDIES) $(REPRODUCED)/fibers-families.txt

sample_data/bundles.tck:
	$(TEXINFER) simulate fibers --kind bundles --count 200 --steps 4 --seed 1 -o $@

$(FIBER_SETS): $(REPRODUCED)/fibers-%.h5:
	$(TEXINFER) simulate fibers --preset $* --seed $(subst x,,$*) -q | \
	  $(TEXINFER) fiber-k --window 13,87,13,87,13,87 --t 1:50:1 --s 1:70:1 -q -o $@

$(REPRODUCED)/fibers-figure2.png: scripts/figures/fibers.py $(FIBER_SETS)
	$(SCRIPT) $^ $@

$(FIBER_STUDIES): $(REPRODUCED)/fibers-%.txt: scripts/studies/fibers.py
	$(SCRIPT) $< $* $(SIZE) | tee $@

$(REPRODUCED)/fibers-families.txt: scripts/studies/fiber_families.py
	$(SCRIPT) $< $(SIZE) | tee $@
