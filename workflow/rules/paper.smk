rule paper:
    """The manuscript."""
    input:
        "results/paper.pdf",


rule arxiv:
    """A tarball that compiles by itself."""
    input:
        "results/arxiv.tar.gz",


WRITE_MACROS = Jobs("write_macros", Task(quoted_settings(), TABLE_FILES))


rule write_macros:
    """Every number of the manuscript."""
    input:
        unpack(WRITE_MACROS.inputs),
    output:
        "results/manuscript/numbers.tex",
    log:
        "results/logs/write_macros.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=WRITE_MACROS.mem_mb,
    params:
        settings=WRITE_MACROS.settings,
    shell:
        RUN


COMPILE_PAPER = Jobs("compile_paper", Task({"transcript": "results/logs/latexmk.log"}, MANUSCRIPT_SOURCES))


rule compile_paper:
    """LaTeX, which fails on a missing macro, reference or citation."""
    input:
        unpack(COMPILE_PAPER.inputs),
    output:
        "results/paper.pdf",
        "results/manuscript/main.bbl",
    log:
        "results/logs/compile_paper.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=COMPILE_PAPER.mem_mb,
    params:
        settings=COMPILE_PAPER.settings,
    shell:
        RUN


PACK_ARXIV = Jobs("pack_arxiv", Task({}, [*MANUSCRIPT_SOURCES, "results/manuscript/main.bbl"]))


rule pack_arxiv:
    """The sources, figures, numbers and formatted bibliography."""
    input:
        unpack(PACK_ARXIV.inputs),
    output:
        "results/arxiv.tar.gz",
    log:
        "results/logs/pack_arxiv.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=PACK_ARXIV.mem_mb,
    params:
        settings=PACK_ARXIV.settings,
    shell:
        RUN
