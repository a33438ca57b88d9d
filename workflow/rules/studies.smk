rule studies:
    """Every study listed in the configuration."""
    input:
        STUDY_FILES,


SEARCH_BATCH = Jobs("search_batch", lambda wildcards: STUDIES[wildcards.name].batches[wildcards.batch])


rule search_batch:
    """One batch of a study's designs."""
    input:
        unpack(SEARCH_BATCH.inputs),
    output:
        "results/studies/{name}/batches/{batch}.jsonl",
    log:
        "results/logs/search_batch/{name}/{batch}.log",
    wildcard_constraints:
        name=any_of(name for name, study in STUDIES.items() if study.search),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=SEARCH_BATCH.mem_mb,
    params:
        settings=SEARCH_BATCH.settings,
    shell:
        RUN


COLLECT_SEARCH = Jobs("collect_search", lambda wildcards: STUDIES[wildcards.name].search)


rule collect_search:
    """All points of a study, and its best design."""
    input:
        unpack(COLLECT_SEARCH.inputs),
    output:
        "results/studies/{name}/points.csv",
        "results/studies/{name}/best.yaml",
    log:
        "results/logs/collect_search/{name}.log",
    wildcard_constraints:
        name=any_of(name for name, study in STUDIES.items() if study.search),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=COLLECT_SEARCH.mem_mb,
    params:
        settings=COLLECT_SEARCH.settings,
    shell:
        RUN


PLOT_LANDSCAPE = Jobs("plot_landscape", lambda wildcards: STUDIES[wildcards.name].landscape)


rule plot_landscape:
    """A study's objective over its designs."""
    input:
        unpack(PLOT_LANDSCAPE.inputs),
    output:
        report(
            "results/studies/{name}/landscape.png",
            caption="../report/landscape.rst",
            category="Studies",
            labels={"study": "{name}", "plot": "landscape"},
        ),
        "results/studies/{name}/landscape.pdf",
    log:
        "results/logs/plot_landscape/{name}.log",
    wildcard_constraints:
        name=any_of(name for name, study in STUDIES.items() if study.search),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=PLOT_LANDSCAPE.mem_mb,
    params:
        settings=PLOT_LANDSCAPE.settings,
    shell:
        RUN


FORECAST_STUDY = Jobs("run_forecast", lambda wildcards: STUDIES[wildcards.name].forecast)


rule forecast_study:
    """The forecast of a study's instrument, or of its best design."""
    input:
        unpack(FORECAST_STUDY.inputs),
    output:
        "results/studies/{name}/result.h5",
        "results/studies/{name}/budget.csv",
        "results/studies/{name}/parameters.csv",
    log:
        "results/logs/forecast_study/{name}.log",
    wildcard_constraints:
        name=any_of(STUDIES),
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=FORECAST_STUDY.mem_mb,
    params:
        settings=FORECAST_STUDY.settings,
    shell:
        RUN


PLOT_OVERVIEW = Jobs(
    "plot_overview", lambda wildcards: Task({}, [f"results/studies/{wildcards.name}/result.h5"])
)


rule plot_overview:
    """A study's coverage, bands, ellipses and budget."""
    input:
        unpack(PLOT_OVERVIEW.inputs),
    output:
        report(
            "results/studies/{name}/overview.png",
            caption="../report/overview.rst",
            category="Studies",
            labels={"study": "{name}", "plot": "overview"},
        ),
        "results/studies/{name}/overview.pdf",
    log:
        "results/logs/plot_overview/{name}.log",
    wildcard_constraints:
        name=any_of(STUDIES),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=PLOT_OVERVIEW.mem_mb,
    params:
        settings=PLOT_OVERVIEW.settings,
    shell:
        RUN
