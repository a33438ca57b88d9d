CACHE_COVARIANCE = Jobs("cache_covariance", named(REPRODUCTION.covariance))


rule cache_covariance:
    """The noise-free covariance of one square array, with its E and B parts apart."""
    input:
        unpack(CACHE_COVARIANCE.inputs),
    output:
        "results/covariance/{name}.h5",
    log:
        "results/logs/cache_covariance/{name}.log",
    wildcard_constraints:
        name=any_of(REPRODUCTION.covariance),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=CACHE_COVARIANCE.mem_mb,
    params:
        settings=CACHE_COVARIANCE.settings,
    shell:
        RUN


COMPUTE_FISHER = Jobs("compute_fisher", named(REPRODUCTION.fisher))


rule compute_fisher:
    """The Fisher and augmented Fisher matrices behind one figure."""
    input:
        unpack(COMPUTE_FISHER.inputs),
    output:
        "results/fisher/{name}.h5",
    log:
        "results/logs/compute_fisher/{name}.log",
    wildcard_constraints:
        name=any_of(REPRODUCTION.fisher),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=COMPUTE_FISHER.mem_mb,
    params:
        settings=COMPUTE_FISHER.settings,
    shell:
        RUN


REDUCE_FISHER = Jobs("reduce_fisher", named(REPRODUCTION.tables))


rule reduce_fisher:
    """A figure's table: errors, added errors or the grids of Delta."""
    input:
        unpack(REDUCE_FISHER.inputs),
    output:
        "results/tables/{name}.csv",
    log:
        "results/logs/reduce_fisher/{name}.log",
    wildcard_constraints:
        name=any_of(REPRODUCTION.tables),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=REDUCE_FISHER.mem_mb,
    params:
        settings=REDUCE_FISHER.settings,
    shell:
        RUN
