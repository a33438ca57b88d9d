RUN_CAMB = Jobs("run_camb", named(CAMB))


rule run_camb:
    """One CAMB run. Its name is a hash of its inputs and of CAMB's version."""
    input:
        unpack(RUN_CAMB.inputs),
    output:
        "results/spectra/{name}",
    log:
        "results/logs/run_camb/{name}.log",
    wildcard_constraints:
        name=any_of(CAMB),
    priority: 3
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=RUN_CAMB.mem_mb,
    params:
        settings=RUN_CAMB.settings,
    shell:
        RUN
