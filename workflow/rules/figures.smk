rule figures:
    """Every figure, without LaTeX."""
    input:
        FIGURE_FILES,


rule reproduction:
    """The seven figures of Liu & Bunn."""
    input:
        expand("results/figures/{name}.pdf", name=REPRODUCED_FIGURES),


for name, task in FIGURES.items():
    DRAW_FIGURE = Jobs("draw_figure", task, task.settings["module"])

    rule:
        name:
            f"draw_{name}"
        input:
            unpack(DRAW_FIGURE.inputs),
        output:
            f"results/figures/{name}.pdf",
            report(
                f"results/figures/{name}.png",
                caption=f"../report/{name}.rst",
                category="Liu & Bunn" if name in REPRODUCED_FIGURES else "Calibration and design",
                labels={"figure": name},
            ),
        log:
            f"results/logs/draw_figure/{name}.log",
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=DRAW_FIGURE.mem_mb,
        params:
            settings=DRAW_FIGURE.settings,
        shell:
            RUN
