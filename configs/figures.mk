# The figures of the five papers, and three beyond them. Each is drawn by `fpp figure` from
# configs/<paper>/fig<N>.yaml, and its runs are kept in figures/<paper>/results.

FIGURES_rinaldi      := 1 2 3 4 5
FIGURES_allen        := 1 2 3 4 5 6 7
FIGURES_leslie-gower := 1 2 3 4 5 6 7
FIGURES_food-chain   := 1 2 3 4 5 6 7 8 9 10 11 12 13
FIGURES_neubert-kot  := 1 2 3 4 5 6 7 8 9 10 11
FIGURES_beyond       := 1 2 3
PAPERS := rinaldi allen leslie-gower food-chain neubert-kot beyond

figures_of = $(FIGURES_$(1):%=figures/$(1)/fig%.png)
FIGURES := $(foreach paper,$(PAPERS),$(call figures_of,$(paper)))

# Further options of `fpp figure`, such as -j 1 or --overwrite.
FIGURE_OPTIONS ?=

.PHONY: figures figures-draft gallery $(PAPERS:%=figures-%) $(PAPERS:%=draft-%)
figures: $(FIGURES)
$(foreach paper,$(PAPERS),$(eval figures-$(paper): $(call figures_of,$(paper))))

# Every figure file and config at a reduced size, for CI. One process draws a whole paper, since
# a draft takes less time than Python takes to start.
figures-draft: $(PAPERS:%=draft-%)
$(PAPERS:%=draft-%): draft-%: | $(ENV)
	$(FPP) figure $(FIGURES_$*:%=configs/$*/fig%.yaml) -o figures/drafts/$* --draft -q -j 1

# The small images of docs/gallery.md, and the pictures of the README and the how-to pages.
gallery: $(FIGURES) | $(ENV)
	$(PYTHON) scripts/gallery.py $(FIGURES)
	$(FPP) figure configs/rinaldi/demo.yaml -o docs/images/demo.png --store figures/demo
	$(FPP) figure configs/measles/figure.yaml -o docs/images/measles.png --store figures/measles
	$(PYTHON) -m scripts.how_to

$(FIGURES): figures/%.png: configs/%.yaml | $(ENV)
	$(FPP) figure $< -o $@ --depfile $(@D)/results/$(*F).d $(FIGURE_OPTIONS)

# A figure file that is missing then fails its own target, with the message of `fpp figure`.
$(FIGURES:figures/%.png=configs/%.yaml):

-include $(wildcard figures/*/results/*.d)
