# Runs a case through the five stages. Each stage compares hashes of its inputs and outputs, and
# does nothing if its folder is current, so make need not know the files.
#
#   CASE=file.toml  the case            OUT=dir       the run's folder
#   SAMPLE=0.13     the share sampled   STEPS=n       the solver's load steps
#   INDEX=hnsw      the kind of index   DATA=file     outside data, in place of the model
#   COMPARE=1       with DATA, keep the model for comparison
#   SET='a.b=1; c=2'  any keys of the case              THREADS=n   CACHE=dir

# Settings reach the tools through the environment, so that neither make nor the shell reads
# anything into a name with blanks, quotes or dollars.
SETTINGS := CASE OUT SAMPLE STEPS INDEX DATA COMPARE SET THREADS CACHE CAMPAIGN
$(foreach name,$(SETTINGS),$(eval override $(name) := $$(value $(name))))
export $(SETTINGS)

# TOOLS is the binaries' folder with a trailing slash, or empty to search the PATH.
export TOOLS
tool = "$${TOOLS}ddmorph-$(1)"
OUT_FLAG = $${OUT:+"--out=$$OUT"}
CACHE_FLAG = $${CACHE:+"--cache=$$CACHE"}
THREADS_FLAG = $${THREADS:+"--threads=$$THREADS"}
CASE_FLAGS = $(OUT_FLAG) $(THREADS_FLAG) $${SAMPLE:+"--sample=$$SAMPLE"} $${STEPS:+"--steps=$$STEPS"} \
	$${INDEX:+"--index=$$INDEX"} $${DATA:+"--data=$$DATA"} $${COMPARE:+--compare} $${SET:+"--set=$$SET"}

# $(1) is the case file, as a shell word.
define run_stages
	@$(call tool,mesh) $(CASE_FLAGS) -- $(1)
	@$(call tool,synth) $(CASE_FLAGS) $(CACHE_FLAG) -- $(1)
	@$(call tool,index) $(CASE_FLAGS) -- $(1)
	@$(call tool,solve) $(CASE_FLAGS) -- $(1)
	@$(call tool,export) $(CASE_FLAGS) -- $(1)
endef

require = @test -n "$$$(1)" || { echo 'error: give $(1)=$(2)' >&2; exit 2; }
campaign = $(call tool,campaign) $(OUT_FLAG) $(CACHE_FLAG) $(THREADS_FLAG) "$$CAMPAIGN"

.PHONY: tools run inspect campaign cache clean FORCE

run: tools
	$(call require,CASE,file.toml)
	$(call run_stages,"$$CASE")

inspect: tools
	$(call require,DATA,file)
	@$(call tool,inspect) $${CASE:+"--case=$$CASE"} $${SET:+"--set=$$SET"} $${OUT:+"--plot=$$OUT/inspect.svg"} -- "$$DATA"

# A failed member stops no other. The merge then names it, and the next make retries it alone.
campaign: tools
	$(call require,CAMPAIGN,file.toml)
	@members=$$($(campaign) list) && \
		{ $(MAKE) --no-print-directory --keep-going --old-file=tools $$(printf 'member-%s ' $$members) || true; }
	@$(campaign) merge

# LAUNCHER is a command that runs its arguments elsewhere and waits, such as srun.
member-%: tools FORCE
	@$(LAUNCHER) $(campaign) run '$*'

cache: tools
	@$(call tool,cache) $(CACHE_FLAG) list

clean:
	rm -rf out
