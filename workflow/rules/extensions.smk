SIMULATE = Jobs("simulate", named(EXTENSIONS.calibration))


rule simulate:
    """A Monte Carlo beside its forecast."""
    input:
        unpack(SIMULATE.inputs),
    output:
        "results/tables/{name}.csv",
    log:
        "results/logs/simulate/{name}.log",
    wildcard_constraints:
        name="validation|pointing",
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=SIMULATE.mem_mb,
    params:
        settings=SIMULATE.settings,
    shell:
        RUN


SWEEP_ERRORS = Jobs("sweep_errors", named(EXTENSIONS.calibration))


rule sweep_errors:
    """The effect of each error against its size."""
    input:
        unpack(SWEEP_ERRORS.inputs),
    output:
        "results/tables/{name}.csv",
    log:
        "results/logs/sweep_errors/{name}.log",
    wildcard_constraints:
        name="bias|self_calibration",
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=SWEEP_ERRORS.mem_mb,
    params:
        settings=SWEEP_ERRORS.settings,
    shell:
        RUN


RUN_FORECAST = Jobs("run_forecast", EXTENSIONS.budget)


rule run_forecast:
    """The error budget of the QUBIC-like example."""
    input:
        unpack(RUN_FORECAST.inputs),
    output:
        "results/forecasts/budget.h5",
        "results/tables/budget.csv",
        "results/forecasts/budget_parameters.csv",
    log:
        "results/logs/run_forecast/budget.log",
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=RUN_FORECAST.mem_mb,
    params:
        settings=RUN_FORECAST.settings,
    shell:
        RUN


SEARCH_BEAM = Jobs("search_beam", named(EXTENSIONS.design))


rule search_beam:
    """The best beam width of each instrument in a design figure."""
    input:
        unpack(SEARCH_BEAM.inputs),
    output:
        "results/tables/{name}.csv",
    log:
        "results/logs/search_beam/{name}.log",
    wildcard_constraints:
        name=any_of(EXTENSIONS.design),
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=SEARCH_BEAM.mem_mb,
    params:
        settings=SEARCH_BEAM.settings,
    shell:
        RUN
