# Snakemake reads this by itself, since it lies beside the Snakefile.
scheduler: greedy  # the default solver takes longer to choose among these short jobs than it saves
rerun-incomplete: true  # so that a killed build resumes
