CHECK = Jobs("check", Task({"settings": PAPER_SETTINGS, "reference": str(REFERENCE)}, TABLE_FILES))


rule check:
    """Compare the fresh tables with the reference, and name each value that moved."""
    input:
        unpack(CHECK.inputs),
    log:
        "results/logs/check.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=CHECK.mem_mb,
    params:
        settings=CHECK.settings,
    shell:
        RUN


UPDATE_REFERENCE = Jobs(
    "update_reference", Task({"settings": PAPER_SETTINGS, "reference": "results/reference"}, TABLE_FILES)
)


rule update_reference:
    """Make the fresh tables, and the settings behind them, the reference."""
    input:
        unpack(UPDATE_REFERENCE.inputs),
    log:
        "results/logs/update_reference.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=UPDATE_REFERENCE.mem_mb,
    params:
        settings=UPDATE_REFERENCE.settings,
    shell:
        RUN
