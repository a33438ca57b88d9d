"""What the Snakemake rules need: settings, dependencies, jobs, the check and the LaTeX build."""
