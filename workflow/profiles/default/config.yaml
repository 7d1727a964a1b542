# Snakemake applies these unless a flag says otherwise. The top-level `profiles` links here.
# One analysis failing does not stop the others.
keep-going: true
# A job that was killed is run again.
rerun-incomplete: true
