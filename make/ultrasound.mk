REPRODUCE += $(REPRODUCED)/ultrasound-speckle.csv

# The script writes ultrasound-figure2.png to ultrasound-figure5.png beside the table.
$(REPRODUCED)/ultrasound-speckle.csv: scripts/figures/ultrasound.py
	$(SCRIPT) $< $(SIZE) $(@D)
