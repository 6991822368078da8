# The verdicts on the papers' claims, in docs/claims.md. The runs are kept with those of the figures,
# so that neither target computes again what the other has.

CLAIMED := rinaldi allen leslie-gower food-chain neubert-kot
CLAIMS := $(CLAIMED:%=figures/%/results/claims.json)
CLAIM_DRAFTS := $(CLAIMED:%=figures/drafts/%/results/claims.json)
CLAIM_FRAME := $(addprefix scripts/claims/,__main__.py page.py paper.py runs.py verdicts.py wording.py)

# Further options of the checks, such as -j 1.
CLAIM_OPTIONS ?=

.PHONY: claims claims-draft claims-check
claims: docs/claims.md

# Every check on runs that are cut short, for CI.
claims-draft: figures/drafts/claims.md

# Whether the code still gives the page. A kept run is reused whatever code made it, so these runs
# start from an empty folder of their own. CLAIMED=allen checks one paper.
claims-check: | $(ENV)
	rm -rf $(CLAIMED:%=figures/check/%)
	for paper in $(CLAIMED); do \
		$(PYTHON) -m scripts.claims check $$paper figures/check/$$paper/claims.json \
			$(CLAIM_OPTIONS) || exit; \
	done
	$(PYTHON) -m scripts.claims compare docs/claims.md $(CLAIMED:%=figures/check/%/claims.json)

docs/claims.md: $(CLAIMS)
figures/drafts/claims.md: $(CLAIM_DRAFTS)
docs/claims.md figures/drafts/claims.md: | $(ENV)
	$(PYTHON) -m scripts.claims page $@ $^

$(CLAIMS): figures/%/results/claims.json: $(CLAIM_FRAME) | $(ENV)
	$(PYTHON) -m scripts.claims check $* $@ $(CLAIM_OPTIONS)

$(CLAIM_DRAFTS): figures/drafts/%/results/claims.json: $(CLAIM_FRAME) | $(ENV)
	$(PYTHON) -m scripts.claims check $* $@ --draft -j 1

define claim_sources
figures/$(1)/results/claims.json figures/drafts/$(1)/results/claims.json: \
	$(wildcard $(addprefix scripts/claims/$(subst -,_,$(1)),.py /*.py)) \
	$(wildcard configs/claims/$(1)-*.yaml) \
	$(filter-out configs/$(1)/fig%,$(wildcard configs/$(1)/*.yaml))
endef
$(foreach paper,$(CLAIMED),$(eval $(call claim_sources,$(paper))))
