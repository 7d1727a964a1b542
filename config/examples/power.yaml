# The power of a planned study, by simulation. Run it with
#   ctsls run simulation_study --configfile THIS_FILE
# and read the `power` column of results/simulation_study/summary.tsv.

simulation:
  replicates: 200
  methods: [ctsls, rank]
  designs:
    my_study:                 # every combination of these values is simulated
      n: [2000, 5000]
      censored: 0.89
      censoring: study_end
      scenario: 1
      effect: -0.2            # on log time, per unit of an exposure whose SD is about 0.9
      instrument_effect: 0.3
