# Runs a case through the five stages. Each stage compares hashes of its inputs and outputs, and
# does nothing if its folder is current, so make need not know the files. `make help` lists the settings.

# Settings reach the tools through the environment, so that neither make nor the shell reads
# anything into a name with blanks, quotes or dollars.
SETTINGS := CASE OUT SAMPLE STEPS INDEX DATA MEASURED COMPARE SET THREADS CACHE CAMPAIGN
SETTINGS += FIELDS MATERIAL HISTORY
$(foreach name,$(SETTINGS),$(eval override $(name) := $$(value $(name))))
export $(SETTINGS)

# A misspelt setting is only a warning, as an outer make hands its own variables down.
GIVEN := $(foreach name,$(.VARIABLES),$(if $(filter command,$(origin $(name))),$(name)))
$(foreach name,$(filter-out TOOLS LAUNCHER CARGO CARGO_% DDMORPH_% SHELL,$(GIVEN)),\
	$(warning warning: $(name) is not a setting; see make help))

# TOOLS is the binaries' folder with a trailing slash, or empty to search the PATH.
export TOOLS
tool = "$${TOOLS}ddmorph-$(1)"
OUT_FLAG = $${OUT:+"--out=$$OUT"}
CACHE_FLAG = $${CACHE:+"--cache=$$CACHE"}
THREADS_FLAG = $${THREADS:+"--threads=$$THREADS"}
CASE_FLAGS = $(OUT_FLAG) $(THREADS_FLAG) $${SAMPLE:+"--sample=$$SAMPLE"} $${STEPS:+"--steps=$$STEPS"} \
	$${INDEX:+"--index=$$INDEX"} $${DATA:+"--data=$$DATA"} $${COMPARE:+"--compare=$$COMPARE"} $${SET:+"--set=$$SET"} \
	$${MEASURED:+"--measured=$$MEASURED"}

# $(1) is the case file, as a shell word.
define run_stages
	$(call refuse,FIELDS,use make identify or give `fields.files`)
	@$(call tool,mesh) $(CASE_FLAGS) -- $(1)
	@$(call tool,synth) $(CASE_FLAGS) $(CACHE_FLAG) -- $(1)
	@$(call tool,index) $(CASE_FLAGS) -- $(1)
	@$(call tool,solve) $(CASE_FLAGS) -- $(1)
	@$(call tool,export) $(CASE_FLAGS) -- $(1)
endef

require = @test -n "$$$(1)" || { echo 'error: give $(1)=$(2)' >&2; exit 2; }
# $(1) are settings that the target would ignore, and $(2) says what to do instead.
refuse = @$(foreach name,$(1),test -z "$$$(name)" || { echo 'error: make $@ takes no $(name); $(2)' >&2; exit 2; };) true
NOT_FOR_CAMPAIGNS := SAMPLE STEPS INDEX DATA MEASURED COMPARE SET
campaign = $(call tool,campaign) $(OUT_FLAG) $(CACHE_FLAG) $(THREADS_FLAG) "$$(printf %s "$$CAMPAIGN" | sed '1s|^-|./-|')"

.PHONY: tools help run inspect campaign cache clean FORCE

help::
	@echo 'Targets:'
	@printf '  make %-20s %s\n' \
		'run CASE=file.toml' 'Run a case file' \
		identify 'Find data from the test of CASE, in FIELDS and MEASURED' \
		learn 'Learn the material of CASE, and save it' \
		point 'Drive a saved MATERIAL, or that of CASE, along HISTORY at one point' \
		umat 'Write the material of CASE into OUT, for Abaqus and CalculiX' \
		inspect 'Show what is read from DATA, or else from the files that CASE names' \
		campaign 'Run and merge CAMPAIGN=file.toml; takes -j and LAUNCHER=srun' \
		member-NAME 'Run one member of the campaign' \
		cache 'List the cached reference runs' \
		clean 'Remove the run in OUT, or every run in out/; spares the cache and your own files' \
		help 'This list'
	@echo 'Settings:'
	@printf '  %-25s %s\n' \
		OUT=dir 'The folder of the run' \
		SAMPLE=0.13 'The share of the data that is sampled' \
		STEPS=n 'The load steps of the solver' \
		'INDEX=tree|hnsw' 'The kind of index' \
		DATA=file 'Outside data, in place of the model' \
		MEASURED=file 'A measured force curve, to lay over the predicted one' \
		'COMPARE=1|0' 'Whether to compare with the model; with DATA, the default is 0' \
		"SET='a.b=1; c=2'" 'Any keys of the case' \
		FIELDS=folder 'Displacement fields, for make identify' \
		MATERIAL=file.ddm 'A learned material, for make point' \
		HISTORY=file.csv 'Strains and stresses in time, for make point' \
		THREADS=n 'The number of threads' \
		CACHE=dir 'The cache of reference runs'

run: tools
	$(call require,CASE,file.toml)
	$(call run_stages,"$$CASE")

.PHONY: learn point
learn: tools
	$(call require,CASE,file.toml)
	@$(call tool,mesh) $(CASE_FLAGS) -- "$$CASE"
	@$(call tool,synth) $(CASE_FLAGS) $(CACHE_FLAG) -- "$$CASE"
	@$(call tool,index) $(CASE_FLAGS) -- "$$CASE"
	@$(call tool,learn) $(CASE_FLAGS) -- "$$CASE"

point: tools
	$(call require,HISTORY,file.csv)
	@test -n "$$MATERIAL$$CASE" && test -z "$${MATERIAL:+$$CASE}" || \
		{ echo 'error: give either MATERIAL=file.ddm or CASE=file.toml' >&2; exit 2; }
	@test -z "$$CASE" || $(MAKE) --no-print-directory --old-file=tools learn
	@name=$${CASE##*/}; name=$${name%.*}; out=$${OUT:-out/$${name:-point}}; \
		$(call tool,point) "--history=$$HISTORY" "--out=$$out" $${STEPS:+"--steps=$$STEPS"} -- "$${MATERIAL:-$$out/material/material.ddm}"

.PHONY: umat
umat: tools
	$(call require,CASE,file.toml)
	$(call refuse,STEPS MEASURED FIELDS MATERIAL HISTORY,it solves no part and takes a saved material as DATA)
	@$(call tool,umat) $(CASE_FLAGS) $(CACHE_FLAG) -- "$$CASE"

.PHONY: identify
identify: tools
	$(call require,CASE,file.toml)
	$(call refuse,SAMPLE STEPS INDEX DATA COMPARE,give it to the run that uses the identified data)
	@$(call tool,identify) $(CASE_FLAGS) $(CACHE_FLAG) $${FIELDS:+"--fields=$$FIELDS"} -- "$$CASE"

inspect: tools
	@test -n "$$DATA$$CASE" || { echo 'error: give DATA=file or CASE=file.toml' >&2; exit 2; }
	@$(call tool,inspect) $${CASE:+"--case=$$CASE"} $${SET:+"--set=$$SET"} $${OUT:+"--plot=$$OUT/inspect.svg"} -- $${DATA:+"$$DATA"}

# A failed member stops no other. The merge then names it, and the next make retries it alone.
campaign: tools
	$(call require,CAMPAIGN,file.toml)
	$(call refuse,$(NOT_FOR_CAMPAIGNS),change the members in the campaign file)
	@members=$$($(campaign) list) && \
		{ $(MAKE) --no-print-directory --keep-going --old-file=tools $$(printf 'member-%s ' $$members) || true; }
	@$(campaign) merge

# LAUNCHER is a command that runs its arguments elsewhere and waits, such as srun.
member-%: tools FORCE
	$(call refuse,$(NOT_FOR_CAMPAIGNS),change the member in the campaign file)
	@$(LAUNCHER) $(campaign) run '$*'

cache: tools
	@$(call tool,cache) $(CACHE_FLAG) list

clean: tools
	@if test -n "$$OUT"; then $(call tool,clean) -- "$$OUT"; else $(call tool,clean) --all out; fi
